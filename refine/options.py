"""How an implementation is built, called and run."""

import ast
import re
import shlex
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from .errors import RefineError, relative

MOST_THREADS = 8
DOMAIN_OPTIONS = {
    "form": "its values are passed as they are",
    "undirected": "its inputs cannot be undirected graphs",
}
"""The options that only a domain's own code reads. Each has the reason why other specs refuse it."""
PATHS = ("include", "sources")
_FLAGS = {"include": "-I", "define": "-D", "sources": "--source="}
_FINDINGS = ("memory", "undefined", "race")
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_OPERATION = re.compile(
    rf"\s*(?P<operation>[\w.-]*)\s*(=\s*(?P<name>(?!\d)\w+)\s*)?(\((?P<args>({_QUOTED}|[^()'\"])*)\)\s*)?,"
)


@dataclass(frozen=True)
class Options:
    """The options of one implementation. Each is a flag of the command, and a keyword in Python."""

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
    undirected: bool = False
    operations: str | Sequence[str] | Mapping[str, str] | None = None
    ignore: str | Sequence[str] | None = None
    leaks: bool = False
    where: str | Callable[..., object] | None = None
    keep_going: bool = False
    threads: int | None = None
    tolerance: float = 0.0

    def __post_init__(self) -> None:
        # Python callers may give a list or a class where the command line has text.
        if isinstance(self.operations, Mapping):
            object.__setattr__(self, "operations", [f"{a}={b}" for a, b in self.operations.items()])
        for name in ("operations", "ignore"):
            if isinstance(getattr(self, name), list | tuple | set | frozenset):
                object.__setattr__(self, name, ",".join(sorted(map(str, getattr(self, name)))))
        if isinstance(self.not_found, type):
            object.__setattr__(self, "not_found", self.not_found.__name__)
        _read_operations(self.operations)
        if not self.ignored <= {*_FINDINGS}:
            raise RefineError(
                f"--ignore {self.ignore} is not understood. Give any of {', '.join(_FINDINGS)}."
            )
        if not 0 < self.timeout < float("inf"):
            raise RefineError(f"the timeout is {self.timeout}. Give a positive number of seconds.")
        if not (isinstance(self.tolerance, int | float) and 0 <= self.tolerance < 1):
            raise RefineError(
                f"the tolerance is {self.tolerance!r}. It is relative, so give a number such as 1e-9."
            )
        if self.threads is not None:
            self._require_threads_to_work()
        for name in _FLAGS:
            if isinstance(getattr(self, name), str):
                raise RefineError(f"{name} takes a list. Write {name}=[{getattr(self, name)!r}].")
        try:
            shlex.split(self.cflags)
        except ValueError as error:
            raise RefineError(f"cannot read --cflags: {error}. Quote them as in a shell.") from None

    def _require_threads_to_work(self) -> None:
        if type(self.threads) is not int or not 2 <= self.threads <= MOST_THREADS:
            raise RefineError(f"--threads is {self.threads!r}. Give a number from 2 to {MOST_THREADS}.")
        for name in ("in_process", "coverage", "leaks"):
            if getattr(self, name):
                raise RefineError(f"{flag_of(name)} does not work with --threads. Check with one at a time.")

    @property
    def ignored(self) -> frozenset[str]:
        """The findings in C that do not stop a check."""
        return frozenset(_words(self.ignore))

    @property
    def chosen_operations(self) -> list[str]:
        """The only operations of an object to check, or none if all are wanted."""
        return list(_read_operations(self.operations))

    @property
    def renamed(self) -> dict[str, str]:
        """The code's names for those operations that `--operations` writes as in `put=set`."""
        return {each: name for each, (name, _) in _read_operations(self.operations).items() if name}

    @property
    def operation_args(self) -> dict[str, str]:
        """The arguments of those operations that `--operations` writes as in `put=set(value,key)`."""
        return {
            each: args for each, (_, args) in _read_operations(self.operations).items() if args is not None
        }

    def operations_with(self, every: Iterable[str], names: Mapping[str, str], args: Mapping[str, str]) -> str:
        """The `--operations` for just these operations, with more names and arguments than are stated now."""
        names, args = self.renamed | dict(names), self.operation_args | dict(args)
        return ",".join(
            each
            + (f"={names[each]}" if names.get(each, each) != each else "")
            + (f"({args[each]})" if each in args else "")
            for each in every
        )

    def for_one_input(self) -> "Options":
        """The options without those that steer a search, which reruns and saved cases do not need."""
        return replace(self, where=None, keep_going=False)

    def stated(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        values |= {name: tuple(values[name]) for name in _FLAGS}
        return {
            field.name: values[field.name] for field in fields(self) if values[field.name] != field.default
        }

    def overridden(self, other: "Options") -> "Options":
        """These options, with each that the other states in the place of its own."""
        return replace(self, **other.stated())

    def portable(self, root: str) -> dict[str, Any]:
        """What a saved case records: how to build and call the code, with paths from the project's folder."""
        stated = {
            name: value
            for name, value in self.for_one_input().stated().items()
            if name not in ("in_process", "coverage")
        }
        paths = {name: [relative(each, root) for each in stated[name]] for name in PATHS if name in stated}
        return stated | paths

    def flags(self) -> list[str]:
        """The command line that gives these options, for one input."""
        flags = []
        for name, value in self.for_one_input().stated().items():
            flag = flag_of(name)
            if name in _FLAGS:
                flags += [f"{_FLAGS[name]}{each}" for each in value]
            else:
                flags.append(flag if value is True else f"{flag}={value}")
        return flags

    def forms(self, known: Sequence[str]) -> set[str]:
        """The words of `--form`. Raises unless each is among those known."""
        forms = set(self.form.split(",")) if self.form else set()
        if not forms <= {*known}:
            raise RefineError(f"--form {self.form} does not fit this spec. Choose from {', '.join(known)}.")
        return forms


def flag_of(name: str) -> str:
    """An option as the command line spells it."""
    return _FLAGS.get(name, "--" + name.replace("_", "-")).removesuffix("=")


def split_args(args: str) -> list[str]:
    """The entries of `--args`, without spaces around them. A comma between quotes separates nothing."""
    entries = [""]
    for piece in re.findall(f"{_QUOTED}|.", args, re.DOTALL):
        if piece in ("'", '"'):
            raise RefineError(
                f"cannot read --args {args}: a {piece} is not closed. "
                "Within a string, write a backslash before a quote or a backslash."
            )
        if piece == ",":
            entries.append("")
        else:
            entries[-1] += piece
    return [entry.strip() for entry in entries]


def quoted_string(entry: str) -> str | None:
    """The string that an entry of `--args` spells with Python's quotes and escapes, or else None."""
    if not re.fullmatch(_QUOTED, entry, re.DOTALL):
        return None
    try:
        with warnings.catch_warnings(action="ignore"):  # An unknown escape stands for itself.
            return str(ast.literal_eval(entry))
    except (SyntaxError, ValueError) as error:
        raise RefineError(
            f"cannot read the string {entry} in --args: {getattr(error, 'msg', error)}. "
            "Write it as in Python."
        ) from None


def _read_operations(listed: object) -> dict[str, tuple[str, str | None]]:
    """The operations that `--operations` lists. Each has the code's name or "", and its arguments or None."""
    text, entries = "" if listed is None else f"{listed},", dict[str, tuple[str, str | None]]()
    while text:
        entry = _OPERATION.match(text)
        if not entry:
            raise RefineError(
                f"cannot read --operations {listed}. With commas between, write each operation as get, or "
                "with the code's name as put=set, or with the arguments too as put=set(value,key)."
            )
        stated = entry["name"] or "", entry["args"]
        if entries.setdefault(entry["operation"], stated) != stated:
            raise RefineError(f"--operations names {entry['operation']} twice. Give each operation once.")
        text = text[entry.end() :]
    return entries


def _words(listed: object) -> list[str]:
    return [] if listed is None else [word.strip() for word in str(listed).split(",")]
