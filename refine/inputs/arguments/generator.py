"""The sources of inputs for a domain of arguments."""

import itertools
from collections.abc import Iterable, Iterator
from random import Random
from typing import TYPE_CHECKING, Any

from ..choices.choosers import Listing
from ..choices.sampling import Aim, Sampler
from ..constants import Constants
from ..domain import FullGenerator, FuzzBytes, Label
from ..limits import Limits
from . import aiming
from .input import Arguments, named
from .source import ValueSource

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_LARGEST_SHAPED = 300
_MOST_GIVEN = 100_000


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
                is_new = input and input.key not in keys and input.extent.size <= limits.size(limits.capacity)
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
        return self._source.sampled(Sampler(random, constants), _aims(limits.at_most(_LARGEST_SHAPED)))

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> aiming.AimedInputs:
        if not self._source.follows_choices:
            return iter(())
        return aiming.aimed(self._source, random, limits, constants)

    def from_bytes(self, fuzz_bytes: FuzzBytes, limits: Limits) -> Arguments | None:
        return self._source.from_bytes(fuzz_bytes[1] + fuzz_bytes[0])


def _aims(largest: int) -> Iterator[Aim]:
    """Endless aims for shaped inputs. Lengths grow slowly, so slow code shows before it seems to hang."""

    def cycle(most: int) -> list[Aim]:
        aims = [Aim(min(most, bound)) for bound in (most, 40, 5, 40, 10, 40, 20)]
        return [aims[0], Aim(min(most, 16), even=True), *aims[1:]]

    growing = (aim for most in range(min(9, largest), largest) for aim in cycle(most))
    return itertools.chain(growing, itertools.cycle(cycle(largest)))
