"""Thinning a wide `any_of`, such as that of any free address, to the values that can matter."""

import contextlib
import enum
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ..values.comparing import freeze, same
from ..values.parts import ATOMS
from ..values.raised import Raised
from .dependence import Chosen, Fixed, Linear, Symbolic, may_yet_assert, symbolic_results

_WIDE = 32
_LISTABLE = 4096
"""A wide choice of up to this many values is tried in full, if it is not known which of them matter."""
_SAMPLES = 40
_LONGEST_SCAN = 200_000
_GOLDEN_RATIO = 0x9E3779B97F4A7C15

Continuation = Sequence[Any] | None
"""The paused blocks, functions and programs that the chosen value goes through. None if unknown."""


def is_wide(values: Sequence[Any]) -> bool:
    return _count(values) > _WIDE


class Narrowing:
    """Decides which values of a wide choice a search tries.

    This base class serves a search that asks only whether an `assert_` can fail. Subclasses keep more values.
    """

    narrowed = False
    """Whether some values were left out."""
    unsure = False
    """Whether a value that was left out might have mattered to the question."""

    def __init__(self, guarded: bool) -> None:
        """`guarded` is false if the program is known to have no `assert_` at all."""
        self._guarded = guarded

    def among(self, values: Sequence[Any], continuation: Continuation) -> Iterable[Any]:
        """The values of a wide choice that are to be tried."""
        needed = self._needed(values, continuation) if self._is_safe(continuation) else None
        if needed is None and _count(values) <= _LISTABLE:
            return values
        self.narrowed, self.unsure = True, self.unsure or needed is None
        return self._likely(values) if needed is None else needed

    def along(self, values: Iterable[Any], continuation: Continuation) -> Iterable[Any]:
        """The values that are to be tried of a choice that may be endless."""
        if not self._is_safe(continuation):
            return self._first(values)
        self.narrowed = True
        return ()

    def _is_safe(self, continuation: Continuation) -> bool:
        """Whether it is certain that no `assert_` follows the choice."""
        return not self._guarded or (continuation is not None and not any(map(may_yet_assert, continuation)))

    def _needed(self, values: Sequence[Any], continuation: Continuation) -> Iterable[Any] | None:
        """The only values that can matter to the question, or None if that is not known."""
        return ()

    def _likely(self, values: Sequence[Any]) -> Iterable[Any]:
        """A few values to try, when there are too many and it is not known which matter."""
        return [*values[:_WIDE], *_scattered(values, 0)]

    def _first(self, values: Iterable[Any], most: int = _LISTABLE) -> Iterator[Any]:
        for count, value in enumerate(values):
            if count == most:
                self.narrowed = self.unsure = True
                return
            yield value


class KeepingAll(Narrowing):
    """Keeps every value, unless there are too many."""

    def along(self, values: Iterable[Any], continuation: Continuation) -> Iterable[Any]:
        return self._first(values)

    def _needed(self, values: Sequence[Any], continuation: Continuation) -> Iterable[Any] | None:
        return None


class Sampling(KeepingAll):
    """Keeps a few scattered values, for a search that wants just one run."""

    def __init__(self, salt: int) -> None:
        super().__init__(guarded=False)
        self._salt = salt

    def among(self, values: Sequence[Any], continuation: Continuation) -> Iterable[Any]:
        self.narrowed = True
        return itertools.chain(_scattered(values, self._salt), self._first(values))

    def along(self, values: Iterable[Any], continuation: Continuation) -> Iterable[Any]:
        self.narrowed = True
        return self._first(values)


class Aiming(KeepingAll):
    """Keeps only the values with which a run may end in the given result, which must be frozen."""

    def __init__(self, guarded: bool, result: Any) -> None:
        super().__init__(guarded)
        self._result = result

    def along(self, values: Iterable[Any], continuation: Continuation) -> Iterable[Any]:
        if not (
            type(self._result) in ATOMS and self._is_safe(continuation) and self._is_returned(continuation)
        ):
            return self._first(values)
        self.narrowed = True
        return itertools.islice(filter(self._will_do, self._first(values, _LONGEST_SCAN)), 1)

    def _needed(self, values: Sequence[Any], continuation: Continuation) -> Iterable[Any] | None:
        if continuation is None or type(self._result) is Raised:  # Any statement may raise.
            return None
        integers = values if type(values) is range else [each for each in values if type(each) is int]
        others = []
        if _count(integers) < _count(values):
            others = [each for each in values if type(each) is not int]
        if len(others) > _WIDE:
            return list(filter(self._will_do, values)) if self._is_returned(continuation) else None
        needed = set[int]()
        for symbolic in symbolic_results(Linear(1, 0), continuation):
            choices = _choices_for(symbolic, self._result)
            if choices is None:
                return None
            needed |= choices
        return [*(each for each in sorted(needed) if each in integers), *others]

    def _likely(self, values: Sequence[Any]) -> Iterable[Any]:
        parts = self._result if isinstance(self._result, tuple) else (self._result,)
        likely = [each for each in parts if type(each) is int and each in values]
        return [*likely, values[0], values[-1], *_scattered(values, 0)]

    def _is_returned(self, continuation: Continuation) -> bool:
        """Whether the result can be nothing but the chosen value."""
        return continuation is not None and all(
            isinstance(symbolic, Chosen)
            or (isinstance(symbolic, Fixed) and not self._will_do(symbolic.value))
            for symbolic in symbolic_results(Chosen(), continuation)
        )

    def _will_do(self, value: Any) -> bool:
        return same(freeze(value), self._result)


def _choices_for(symbolic: Symbolic, result: Any) -> set[int] | None:
    """The integers whose choice may make the symbolic value equal the result. None if any may."""
    if isinstance(symbolic, Fixed):
        return None if same(symbolic.value, result) else set()
    if isinstance(symbolic, Linear):
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            number = int(result.value if isinstance(result, enum.Enum) else result)
            return {(number - symbolic.offset) // symbolic.scale}
        return set()
    if not isinstance(symbolic, tuple) or not (isinstance(result, tuple) or type(result) in ATOMS):
        return None
    if not isinstance(result, tuple) or len(result) != len(symbolic):
        return set()
    known = [each for each in map(_choices_for, symbolic, result) if each is not None]
    return set.intersection(*known) if known else None


def _count(values: Sequence[Any]) -> int:
    """Like `len`, but for a range of any length."""
    if type(values) is range:
        return (values[-1] - values[0]) // values.step + 1 if values else 0
    return len(values)


def _scattered(values: Sequence[Any], salt: int) -> Iterator[Any]:
    """A few values from all over the sequence. Each salt gives another selection."""
    count, first = _count(values), 1 + salt * _SAMPLES
    return (values[(turn * _GOLDEN_RATIO % 2**64) * count >> 64] for turn in range(first, first + _SAMPLES))
