"""Making inputs from a kind for each parameter. Type hints and plain strategies both come to this."""

import functools
from collections.abc import Iterable, Iterator, Mapping
from random import Random
from typing import Any

from ...errors import SpecError, blame_spec
from ..choices.choosers import Chooser, TooManyChoices, Tree
from ..choices.kinds import Kind, NotOfTheKind
from ..choices.sampling import Aim, Sampler
from ..constants import Constants
from .input import Arguments
from .source import ValueSource

_REFUSALS = (NotOfTheKind, TooManyChoices, RecursionError)


class KindSource(ValueSource):
    """Makes inputs without Hypothesis. A subclass says how Hypothesis draws its own share of them."""

    work_an_input = 8
    most_listed = 4000

    def __init__(self, kinds: Mapping[str, Kind], blamed: Any) -> None:
        """`blamed` is the function or the strategy to which an error in making a value points."""
        self.names, self._kinds, self._blamed = tuple(kinds), list(kinds.values()), blamed

    def chosen(self, choosers: Iterable[Chooser]) -> Iterator[Arguments | None]:
        for chooser in choosers:
            values = []
            try:
                for kind in self._kinds:
                    chooser.begin_part()
                    values.append(kind.choose(chooser))
                    chooser.end_part()
            except _REFUSALS:
                yield None
            except Exception as error:
                raise self._mistake(error) from error
            else:
                yield Arguments(tuple(values), tuple(chooser.trees))

    def sampled(self, sampler: Sampler, aims: Iterable[Aim]) -> Iterator[Arguments | None]:
        for aim in aims:
            sampler.begin(aim)
            try:
                values = self._sample(sampler)
            except _REFUSALS:
                yield None
            except Exception as error:
                raise self._mistake(error) from error
            else:
                yield Arguments(values)

    def is_quick(self, aim: Aim) -> bool:
        return True

    def trees_of(self, input: Arguments, loosely: bool = False) -> tuple[Tree, ...] | None:
        """The choices that make the input, or None if the kinds do not hold it. See `Kind.choices`."""
        try:
            pairs = zip(self._kinds, input.values, strict=True)
            return tuple([tuple(kind.choices(each, loosely)) for kind, each in pairs])
        except (NotOfTheKind, RecursionError):
            return None

    @functools.cached_property
    def is_reversible(self) -> bool:
        """Whether a value shows the choices that made it. Not so if a constructor changes its arguments."""
        aims = [Aim(most=3, even=True)] * 40
        return self.reverses(filter(None, self.sampled(Sampler(Random(0), Constants()), aims)))

    def reverses(self, inputs: Iterable[Arguments]) -> bool:
        """Whether each of these inputs can be taken apart, and made again."""
        return all(
            (trees := self.trees_of(each)) is not None and self.rebuilt(trees) == each for each in inputs
        )

    def _sample(self, sampler: Sampler) -> tuple[Any, ...]:
        values: list[Any] = []
        for at, kind in enumerate(self._kinds):
            sampler.argument = at
            if at and kind is self._kinds[at - 1] and sampler.makes_copies and sampler.random.random() < 0.3:
                chooser = Chooser((sampler.varied(tuple(kind.choices(values[-1], False))),))
                chooser.begin_part()
                values.append(kind.choose(chooser))
            else:
                values.append(kind.sample(sampler, 1, at, True)[0])
        return tuple(values)

    def _mistake(self, error: Exception) -> SpecError:
        """Blame the spec for an error from a constructor, a constraint, or a set of what has no hash."""
        return SpecError(f"{blame_spec(error, self._blamed)}\nThis was while an input was made.")
