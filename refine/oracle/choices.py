"""The order in which the values of an `any_of` are tried, and which of them may be skipped."""

import contextlib
import enum
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ..values.comparing import loose_hash
from ..values.parts import all_atoms
from ..values.tables import TypedSet

_FEW = 16
_MOST_REMEMBERED = 1024


class _WideChoice:
    """A choice among many values, with an index of them. A search may meet it again and again."""

    def __init__(self, values: Sequence[Any]) -> None:
        self._values = values
        self._last = 0
        self._index: dict[int, list[int]] = {}

    def places(self, wanted: Any) -> Sequence[int]:
        if not self._index:
            for at, value in enumerate(self._values):
                self._index.setdefault(_key(value), []).append(at)
        return self._index.get(_key(wanted), ())

    def resumed(self) -> Iterator[Any]:
        """Every value, from where the choice was left the last time."""
        values, start = self._values, self._last
        for at in range(start - len(values), start):
            self._last = at % len(values)
            yield values[at]


class Choices:
    """Orders the values of each `any_of` in one search, and remembers the wide ones."""

    def __init__(self) -> None:
        self._wide: dict[int, _WideChoice] = {}

    def ordered(self, values: Sequence[Any], suggested: Sequence[Any], only: bool) -> Iterable[Any]:
        """The values that are worth trying, the most promising first. See `Trace.suggest`."""
        places = self.places(values, suggested)
        if only:
            return (values[places[0]],) if len(places) == 1 else _distinct([values[at] for at in places])
        if places:
            return _rotated(values, places[0])
        return self._remembered(values).resumed() if _is_wide(values) else values

    def places(self, values: Sequence[Any], suggested: Sequence[Any]) -> Sequence[int]:
        """The indices of the values that may match a suggestion, for the first suggestion that has any."""
        for wanted in suggested:
            places = self._remembered(values).places(wanted) if _is_wide(values) else _places(values, wanted)
            if places:
                return places
        return ()

    def _remembered(self, values: Sequence[Any]) -> _WideChoice:
        if id(values) not in self._wide:
            if len(self._wide) > _MOST_REMEMBERED:
                self._wide.clear()
            self._wide[id(values)] = _WideChoice(values)
        return self._wide[id(values)]


def _is_wide(values: Sequence[Any]) -> bool:
    return type(values) is not range and len(values) > _FEW


def _rotated(values: Sequence[Any], first: int) -> Iterable[Any]:
    if type(values) is range:  # A range may be too long for `len`.
        return itertools.chain(values[first:], values[:first])
    return map(values.__getitem__, range(first - len(values), first))


def _key(value: Any) -> int:
    """A hash on which values agree if they are equal, or if one will do for the other."""
    return hash(value) if type(value) is int else loose_hash(value)


def _places(values: Sequence[Any], wanted: Any) -> Sequence[int]:
    """The indices of the values that `wanted` may match. It was observed, so its type may differ."""
    if type(values) is range:
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            return (values.index(int(wanted.value if isinstance(wanted, enum.Enum) else wanted)),)
        return ()
    if type(wanted) is int and all_atoms(values) and (count := values.count(wanted)) < 2:
        return (values.index(wanted),) if count else ()
    key = _key(wanted)
    return [at for at, value in enumerate(values) if _key(value) == key]


def _distinct(values: list[Any]) -> tuple[Any, ...]:
    try:
        return tuple(TypedSet(values))
    except (TypeError, RecursionError):
        return tuple(values)
