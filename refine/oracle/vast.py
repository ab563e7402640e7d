"""Thinning a wide `any_of`, such as that of any free address, to the values that can matter."""

import contextlib
import enum
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ..values.comparing import freeze, same
from ..values.parts import ATOMS
from ..values.raised import Raised
from .dependence import Chosen, Fixed, Form, Linear, may_yet_assert, result_forms

_WIDE = 32
_LISTABLE = 4096
_SAMPLES = 40
_LONGEST_SCAN = 200_000
_GOLDEN = 0x9E3779B97F4A7C15

Sequels = Sequence[Any] | None
"""What the chosen value goes through until the run ends, if that is known."""


def is_wide(values: Sequence[Any]) -> bool:
    return _count(values) > _WIDE


class Narrowing:
    """Serves a search that asks only whether an `assert_` can fail. Subclasses ask for more."""

    narrowed = False
    """Whether some values were left out."""
    unsure = False
    """Whether one of those might have mattered to the question."""

    def __init__(self, guarded: bool) -> None:
        """`guarded` is false if the program is known to have no `assert_` at all."""
        self._guarded = guarded

    def among(self, values: Sequence[Any], sequels: Sequels) -> Iterable[Any]:
        """The values of a wide choice that are to be tried."""
        needed = self._needed(values, sequels) if self._is_safe(sequels) else None
        if needed is None and _count(values) <= _LISTABLE:
            return values
        self.narrowed, self.unsure = True, self.unsure or needed is None
        return self._likely(values) if needed is None else needed

    def along(self, values: Iterable[Any], sequels: Sequels) -> Iterable[Any]:
        """The same for a choice that may be endless."""
        if not self._is_safe(sequels):
            return self._first(values)
        self.narrowed = True
        return ()

    def _is_safe(self, sequels: Sequels) -> bool:
        return not self._guarded or (sequels is not None and not any(map(may_yet_assert, sequels)))

    def _needed(self, values: Sequence[Any], sequels: Sequels) -> Iterable[Any] | None:
        return ()

    def _likely(self, values: Sequence[Any]) -> Iterable[Any]:
        return [*values[:_WIDE], *_spread(values, 0)]

    def _first(self, values: Iterable[Any], most: int = _LISTABLE) -> Iterator[Any]:
        for count, value in enumerate(values):
            if count == most:
                self.narrowed = self.unsure = True
                return
            yield value


class KeepingAll(Narrowing):
    """Keeps every value, unless there are too many."""

    def along(self, values: Iterable[Any], sequels: Sequels) -> Iterable[Any]:
        return self._first(values)

    def _needed(self, values: Sequence[Any], sequels: Sequels) -> Iterable[Any] | None:
        return None


class Sampling(KeepingAll):
    """Keeps a few scattered values, for a search that wants just one run."""

    def __init__(self, salt: int) -> None:
        super().__init__(guarded=False)
        self._salt = salt

    def among(self, values: Sequence[Any], sequels: Sequels) -> Iterable[Any]:
        self.narrowed = True
        return itertools.chain(_spread(values, self._salt), self._first(values))

    def along(self, values: Iterable[Any], sequels: Sequels) -> Iterable[Any]:
        self.narrowed = True
        return self._first(values)


class Aiming(KeepingAll):
    """Keeps the values with which a run may give one result, which is frozen."""

    def __init__(self, guarded: bool, result: Any) -> None:
        super().__init__(guarded)
        self._result = result

    def along(self, values: Iterable[Any], sequels: Sequels) -> Iterable[Any]:
        if not (type(self._result) in ATOMS and self._is_safe(sequels) and self._is_returned(sequels)):
            return self._first(values)
        self.narrowed = True
        return itertools.islice(filter(self._will_do, self._first(values, _LONGEST_SCAN)), 1)

    def _needed(self, values: Sequence[Any], sequels: Sequels) -> Iterable[Any] | None:
        if sequels is None or type(self._result) is Raised:  # Any statement may raise.
            return None
        integers = values if type(values) is range else [each for each in values if type(each) is int]
        others = (
            [each for each in values if type(each) is not int] if _count(integers) < _count(values) else []
        )
        if len(others) > _WIDE:
            return list(filter(self._will_do, values)) if self._is_returned(sequels) else None
        needed = set[int]()
        for form in result_forms(Linear(1, 0), sequels):
            choices = _choices_for(form, self._result)
            if choices is None:
                return None
            needed |= choices
        return [*(each for each in sorted(needed) if each in integers), *others]

    def _likely(self, values: Sequence[Any]) -> Iterable[Any]:
        parts = self._result if isinstance(self._result, tuple) else (self._result,)
        likely = [each for each in parts if type(each) is int and each in values]
        return [*likely, values[0], values[-1], *_spread(values, 0)]

    def _is_returned(self, sequels: Sequels) -> bool:
        """Whether the result can be nothing but the chosen value."""
        return sequels is not None and all(
            isinstance(form, Chosen) or (isinstance(form, Fixed) and not self._will_do(form.value))
            for form in result_forms(Chosen(), sequels)
        )

    def _will_do(self, value: Any) -> bool:
        return same(freeze(value), self._result)


def _choices_for(form: Form, result: Any) -> set[int] | None:
    """The integers whose choice may make the form give the result. None if any may."""
    if isinstance(form, Fixed):
        return None if same(form.value, result) else set()
    if isinstance(form, Linear):
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            number = int(result.value if isinstance(result, enum.Enum) else result)
            return {(number - form.offset) // form.scale}
        return set()
    if not isinstance(form, tuple) or not (isinstance(result, tuple) or type(result) in ATOMS):
        return None
    if not isinstance(result, tuple) or len(result) != len(form):
        return set()
    known = [each for each in map(_choices_for, form, result) if each is not None]
    return set.intersection(*known) if known else None


def _count(values: Sequence[Any]) -> int:
    """Like `len`, but for a range of any length."""
    if type(values) is range:
        return (values[-1] - values[0]) // values.step + 1 if values else 0
    return len(values)


def _spread(values: Sequence[Any], salt: int) -> Iterator[Any]:
    count, first = _count(values), 1 + salt * _SAMPLES
    return (values[(turn * _GOLDEN % 2**64) * count >> 64] for turn in range(first, first + _SAMPLES))
