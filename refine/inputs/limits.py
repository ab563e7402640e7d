"""Bounds on the inputs of one check."""

import functools
from collections.abc import Hashable
from dataclasses import dataclass, replace

from ..errors import RefineError

_LARGEST_SIZE = 1_000_000


@dataclass(frozen=True)
class Limits:
    """Which inputs may be generated: the user's wishes, narrowed to what the implementation can take."""

    max_size: int | None = None
    """The user's bound on `Domain.size`. None leaves it to the generator."""
    alphabet: str | None = None
    capacity: int = 2**31 - 1
    """The largest length or count that the implementation's integer types hold."""
    as_bytes: bool = False
    """Whether the implementation takes text as bytes, so that no character may be above 255."""
    allows_nul: bool = True
    integers: tuple[tuple[str, int, range], ...] = ()
    """An operation ("" for a function), an argument's position, and the integers that its C type holds."""
    restrictions: tuple[Hashable, ...] = ()
    """Further limits, which only the domain itself understands."""

    def __post_init__(self) -> None:
        if self.max_size is not None and not 1 <= self.max_size <= _LARGEST_SIZE:
            raise RefineError(f"the maximum size is {self.max_size}. Choose one from 1 to {_LARGEST_SIZE:,}.")
        if self.alphabet is not None and not self.alphabet.strip("\0"):
            raise RefineError("the alphabet is empty. Give its characters, such as abc.")

    @property
    def held(self) -> dict[int | None, range]:
        """For a function: by the position of an argument, the integers that its C type holds."""
        return {at: held for operation, at, held in self.integers if not operation}

    @functools.cached_property
    def largest(self) -> int:
        """The greatest size that an input may have."""
        return self.size(self.capacity)

    def or_else(self, other: "Limits") -> "Limits":
        """Limits with only a maximum size and an alphabet: each from these limits, or else from `other`."""
        return Limits(self.max_size or other.max_size, self.alphabet or other.alphabet)

    def restricted(self, restriction: Hashable) -> "Limits":
        return replace(self, restrictions=(*self.restrictions, restriction))

    def at_most(self, size: int) -> int:
        """`size`, lowered to the maximum size and the capacity. A larger maximum does not raise it."""
        return min(size, self.size(size))

    def size(self, default: int) -> int:
        """The maximum size, or `default` if none was given, and in either case at most the capacity."""
        return min(default if self.max_size is None else self.max_size, self.capacity)
