"""What a domain has to give to a C function, and what it wants back. `CCall` does the rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Offer:
    """The values that a domain can pass to a C function, and the result that it wants back.

    A search for `x` in the list `xs` offers `Offer(("xs", "x"), int | None, arrays=("xs",))`. Each name is a
    role, and so a word for `--args`. Further roles, such as `xs_length` and `out`, are `derived`.
    """

    names: tuple[str, ...]
    """The values that the function must take, in their usual order. All but arrays and handles are numbers.
    """
    returns: Any
    """The type hint of the result."""
    arrays: tuple[str, ...] = ()
    """The names of the values that are strings, or lists of numbers."""
    handles: tuple[str, ...] = ()
    """The names of the pointers that the C code itself made. They are passed back as they came."""
    optional: tuple[str, ...] = ()
    """Numbers that are passed only if a parameter asks for them."""
    named: Callable[[str], str] = str
    """Gives the role that a parameter's name suggests. For a length, it gives the role of the array."""
    custom: Mapping[str, str] = field(default_factory=dict)
    """The array that a length of each name usually measures. A guess that goes against this is refused."""
    is_text: bool = False
    """Whether the arrays hold characters, and so need a pointer to bytes or to wide characters."""
    has_lengths: bool = True
    """Whether arrays may have length parameters. If not, the numbers tell the function their lengths."""
    is_open: bool = True
    """Whether the call may also use items, callbacks, floats or an `out` for a number, as for a user's spec.
    """
    typed: bool = True
    """Whether the spec gives the result's type. Otherwise a returned integer may stand for a bool or None."""
    observed: bool = True
    """Whether the spec looks at the result. If not, a returned pointer is at most passed to later calls."""
    passed_on: bool = False
    """Whether later calls take the result. A pointer that is also observed then stands for its address."""
    room: Callable[[Sequence[Any]], int] | None = None
    """Gives the most entries that a right result has, from the values. If set, the function needs an `out`.
    """
    room_role: str = "out_length"
    """The role of a parameter that is told how many entries `out` has."""
    fills_room: bool = False
    """Whether each result has just `room` entries, so that no count need be returned."""
    empty_is_none: bool = False
    """Whether a result with no entries means that nothing was found."""
    end: Callable[[Sequence[Any]], int] | None = None
    """Gives what `--not-found length` stands for, from the values. The default is the first array's length.
    """
    doubts_minus_one: bool = False
    """Whether a returned -1 is wrong rather than true, since it more likely means an index was not found."""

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
