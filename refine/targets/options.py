"""How an implementation is built, called and run."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from ..errors import RefineError, relative

PATHS = ("include", "sources")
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

    def stated(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        values |= {name: tuple(values[name]) for name in _FLAGS}
        return {
            field.name: values[field.name] for field in fields(self) if values[field.name] != field.default
        }

    def overridden(self, other: "Options") -> "Options":
        return replace(self, **other.stated())

    def portable(self, root: str) -> dict[str, Any]:
        """What a saved case records: how to build and call the code, with paths from the project's folder."""
        stated = {
            name: value for name, value in self.stated().items() if name not in ("in_process", "coverage")
        }
        paths = {name: [relative(each, root) for each in stated[name]] for name in PATHS if name in stated}
        return stated | paths

    def flags(self) -> list[str]:
        """The command line that gives these options."""
        flags = []
        for name, value in self.stated().items():
            flag = "--" + name.replace("_", "-")
            if name in _FLAGS:
                flags += [f"{_FLAGS[name]}{each}" for each in value]
            else:
                flags.append(flag if value is True else f"{flag}={value}")
        return flags

    def roles(
        self, needed: Sequence[str], optional: Sequence[str] = (), *, count: int | None = None
    ) -> list[str] | None:
        """What `--args` says that each parameter receives: a role, or a whole number.

        `count` is how many parameters there are, if that is fixed.
        """
        if self.args is None:
            return None
        roles = [role.strip() for role in self.args.split(",")]
        count = len(roles) if count is None else count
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


def arranged(given: Mapping[str, Any], roles: Sequence[str]) -> list[Any]:
    """The arguments of a call. A role that is a whole number stands for itself."""
    return [given[role] if role in given else int(role) for role in roles]
