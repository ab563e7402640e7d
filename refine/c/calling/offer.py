"""What a domain has to give to a C function, and what it wants back. `Convention` does the rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Offer:
    """Each value goes by the name of its role, which is also its name in `--args`."""

    names: tuple[str, ...]
    """Of the values that the function must take, in their usual order. Unless listed below, a number."""
    returns: Any
    """The type hint of the result."""
    arrays: tuple[str, ...] = ()
    """Strings, and lists of numbers."""
    handles: tuple[str, ...] = ()
    """Pointers that the C code itself made. They are passed back as they came."""
    optional: tuple[str, ...] = ()
    """Numbers that are passed only if a parameter asks for them."""
    named: Callable[[str], str] = str
    """The role that a parameter's name suggests. For a length, that of its array."""
    custom: Mapping[str, str] = field(default_factory=dict)
    """The array that a length of this name usually measures. It is a reason to ask, and never decides."""
    is_text: bool = False
    """Whether the arrays hold characters, and so need a pointer to bytes or to wide characters."""
    has_lengths: bool = True
    """If not, the function can tell how long the arrays are from the numbers."""
    is_open: bool = True
    """Whether any shape of call may be meant: with items, callbacks, or a number as the result in `out`."""
    typed: bool = True
    """Whether an integer result can be understood without a guess."""
    observed: bool = True
    """If not, a pointer that the function returns is at most passed on, and stands for no value."""
    passed_on: bool = False
    """Whether later calls take the result. A pointer that is also observed then stands for its address."""
    room: Callable[[Sequence[Any]], int] | None = None
    """From the values, the most entries that a right result has. The function must then take an `out`."""
    room_role: str = "out_length"
    fills_room: bool = False
    """Whether each result has just that many entries, so that no count need be returned."""
    empty_is_none: bool = False
    """Whether a result with no entries means that nothing was found."""
    end: Callable[[Sequence[Any]], int] | None = None
    """From the values, what `--not-found length` stands for. By default, the first array's length."""
    doubts_minus_one: bool = False
    """Whether -1 is no truth value, because it is more likely an index that was not found."""

    @property
    def numbers(self) -> tuple[str, ...]:
        return tuple(name for name in self.names if name not in (*self.arrays, *self.handles))

    @property
    def needed(self) -> tuple[str, ...]:
        return (*self.names, "out") if self.room else self.names

    @property
    def derived(self) -> list[str]:
        """The roles that follow from the values: lengths, ends, and the place for the result."""
        measured = self.arrays if self.has_lengths else ()
        roles = [f"{name}_{part}" for name in measured for part in ("length", "end")]
        return [*roles, "out", self.room_role] if self.room or self.is_open else roles
