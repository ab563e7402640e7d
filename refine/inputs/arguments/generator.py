"""The sources of inputs for a domain of arguments."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from random import Random
from typing import TYPE_CHECKING, Any

from ..choices.choosers import Chooser, Listing
from ..choices.relating import relatives
from ..choices.sampling import Aim, Sampler
from ..constants import Constants
from ..domain import FullGenerator, Genes, Label
from ..limits import Limits
from . import aiming
from .input import Arguments, named
from .source import ValueSource
from .steering import steering

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_LARGEST_SHAPED = 300
_MOST_GIVEN = 100_000
_FEW = 25


class ArgumentsGenerator(FullGenerator[Arguments]):
    """Lists and draws inputs by giving choosers and aims to a `ValueSource`."""

    def __init__(self, source: ValueSource, given: Iterable[Any]) -> None:
        """`given` are the values that the spec lists as `small`."""
        self._source, self._given = source, list(itertools.islice(given, _MOST_GIVEN))

    def small(self, limits: Limits) -> Iterator[tuple[Label, Iterator[Arguments | None]]]:
        given = f"the {len(self._given):,} inputs that the spec lists" if self._given else ""
        if given:
            yield given, (Arguments(named(self._source.names, each)) for each in self._given)
        if not self._source.follows_choices:
            return
        listing, keys = Listing(self._source.most_listed), set[bytes]()

        def simplest() -> Iterator[Arguments | None]:
            for input in self._source.chosen(listing):
                is_new = input and input.key not in keys and input.extent.size <= limits.largest
                if input and is_new:
                    keys.add(input.key)
                yield input if is_new else None

        def label() -> str:
            own = f"the {len(keys):,} simplest inputs"
            if listing.complete:
                own = f"all {len(keys):,} inputs of the domain" if len(keys) > 1 else "the only input"
                own += f" up to size {limits.max_size}" if limits.max_size else ""
            return f"{given}, and {own}" if given else own

        yield label, simplest()

    def strategy(self, limits: Limits) -> "SearchStrategy[Arguments]":
        return self._source.input_strategy()

    def drawn(self, seed: int, limits: Limits) -> list[Arguments]:
        return self._source.drawn(seed)

    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Arguments | None]:
        sampler = Sampler(random, constants, limits.held)
        return self._source.sampled(sampler, _aims(limits.at_most(_LARGEST_SHAPED)))

    def related(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Arguments | None]:
        shaped = self.shaped(Random(random.getrandbits(64)), limits, constants)
        while self._source.follows_choices:
            guides = [
                guide
                for input in filter(None, itertools.islice(shaped, _FEW))
                if (tree := self._source.trees_of(input))
                for guide in relatives(random, tree)
            ]
            yield from self._source.chosen(map(Chooser, guides)) if guides else [None]

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> aiming.AimedInputs:
        if not self._source.follows_choices:
            return iter(())
        return aiming.aimed(self._source, random, limits, constants)

    def from_genes(self, many: Sequence[Genes], limits: Limits) -> Iterator[Arguments | None]:
        return self._source.chosen(map(Chooser, many))

    def fresh_genes(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Genes]:
        for input in self.shaped(random, limits, constants):
            trees = input and self._source.trees_of(input)
            yield trees or ()

    def genes_of(self, input: Arguments, given: Genes | None) -> Genes | None:
        return input.trees or self._source.trees_of(input)

    def steering(
        self, is_inside: Callable[[Arguments], bool]
    ) -> Callable[[Arguments], Arguments | None] | None:
        return steering(self._source, is_inside)


def _aims(largest: int) -> Iterator[Aim]:
    """Endless aims for shaped inputs. Lengths grow slowly, so slow code shows before it seems to hang."""

    def cycle(most: int) -> list[Aim]:
        aims = [Aim(min(most, bound)) for bound in (most, 40, 5, 40, 10, 40, 20)]
        return [aims[0], Aim(min(most, 16), even=True), *aims[1:]]

    growing = (aim for most in range(min(9, largest), largest) for aim in cycle(most))
    return itertools.chain(growing, itertools.cycle(cycle(largest)))
