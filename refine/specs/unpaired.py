"""The parts of a spec that are not known until its reference is paired with an implementation."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, NoReturn

from ..errors import SpecError, relative
from .reference import parameters_of


@dataclass(frozen=True)
class InC:
    """Stands for a reference in C, `file.c:name`, which can run only in a worker."""

    name: str

    def __call__(self, *arguments: Any) -> NoReturn:
        raise SpecError(_only_in_a_check(self.name))

    def __repr__(self) -> str:
        return self.name


def named_reference(name: str, file: str | None) -> InC:
    """The reference that a spec in this file gives by name."""
    location = name.rpartition(":")[0]
    if "." not in location or location.endswith(".py"):
        raise SpecError(
            f"the reference {name!r} is not `file.c:name`. Give one in Python as the function itself."
        )
    return InC(from_the_file(name, file))


def from_the_file(name: str, file: str | None) -> str:
    """`location:name` with its path taken from the folder of the file that says it, if it leads there."""
    location, _, attribute = name.rpartition(":")
    path = Path(file or "").parent / location
    return f"{relative(path.resolve())}:{attribute}" if location and path.is_file() else name


def _only_in_a_check(name: str) -> str:
    return f"{name} is C, and so runs only within a check. Use `refine.check`, or a reference in Python."


@dataclass(frozen=True)
class UnknownInputs:
    """Stands for the domain of a spec whose reference is in C, or lacks type hints."""

    cause: str
    """The error for whatever asks about the inputs."""
    strategy: Any
    small: Iterable[Any]
    operations: ClassVar[tuple[str, ...]] = ()
    classes: ClassVar[frozenset[type]] = frozenset()

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(name) if name.startswith("_") else SpecError(self.cause)


def unknown_inputs(
    reference: Callable[..., Any], names: Sequence[str], strategy: Any, small: Iterable[Any]
) -> UnknownInputs | None:
    """What stands for the domain, unless the strategy or the hints of the named parameters give it."""
    if isinstance(reference, InC):
        return UnknownInputs(_only_in_a_check(reference.name), strategy, small)
    parameters = parameters_of(reference)
    lacking = [each.name for each in parameters if each.name in names and each.annotation is each.empty]
    if strategy is not None or not (lacking or (parameters and not names)):
        return None
    return UnknownInputs(no_hints(reference, lacking, "the reference has"), None, small)


def no_hints(reference: Callable[..., Any], names: Sequence[str], who_has: str) -> str:
    """The error for inputs that no hint describes. `who_has` completes "... no type hint"."""
    name = getattr(reference, "__name__", "the reference")
    return (
        f"cannot tell the inputs of {name}: {who_has} no type hint "
        f"for {', '.join(names) or 'any parameter'}. Add one, as in `xs: list[int]`, or give a strategy, as "
        'in Spec("name", st.lists(st.integers()), reference=f).'
    )
