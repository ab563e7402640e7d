"""How an implementation is built, called and run."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, fields

from ..errors import RefineError

_FLAGS = {"include": "-I", "define": "-D", "sources": "--source="}


@dataclass(frozen=True)
class Options:
    include: Sequence[str] = ()
    define: Sequence[str] = ()
    sources: Sequence[str] = ()
    cflags: str = ""
    prototype: str | None = None
    args: str | None = None
    form: str | None = None
    not_found: str | int | None = None
    timeout: float = 5.0
    no_sanitizers: bool = False
    in_process: bool = False
    coverage: bool = False

    def __post_init__(self) -> None:
        if not 0 < self.timeout < float("inf"):
            raise RefineError(f"the timeout is {self.timeout}. Give a positive number of seconds.")
        for name in _FLAGS:
            if isinstance(getattr(self, name), str):
                raise RefineError(f"{name} takes a list. Write {name}=[{getattr(self, name)!r}].")
        try:
            shlex.split(self.cflags)
        except ValueError as error:
            raise RefineError(f"cannot read --cflags: {error}. Quote them as in a shell.") from None

    def flags(self) -> list[str]:
        """The command line that gives these options."""
        flags = []
        for field in fields(self):
            value, flag = getattr(self, field.name), "--" + field.name.replace("_", "-")
            if field.name in _FLAGS:
                flags += [f"{_FLAGS[field.name]}{each}" for each in value]
            elif value != field.default:
                flags.append(flag if value is True else f"{flag}={value}")
        return flags

    def roles(self, count: int, needed: Sequence[str], optional: Sequence[str] = ()) -> list[str] | None:
        """What `--args` says that each parameter receives: a role, or a whole number."""
        if self.args is None:
            return None
        roles = [role.strip() for role in self.args.split(",")]
        named = [role for role in roles if not role.removeprefix("-").isdecimal()]
        if (
            len(roles) != count
            or len(set(named)) < len(named)
            or not {*needed} <= {*named} <= {*needed, *optional}
        ):
            also = f", any of {', '.join(optional)}" if optional else ""
            raise RefineError(
                f"--args {self.args} does not fit. Say what each of the {count} parameters receives, "
                f"with commas between: {', '.join(needed)}{also}, or a whole number."
            )
        return roles

    def forms(self, known: Sequence[str]) -> set[str]:
        forms = set(self.form.split(",")) if self.form else set()
        if not forms <= {*known}:
            raise RefineError(f"--form {self.form} does not fit this spec. Choose from {', '.join(known)}.")
        return forms
