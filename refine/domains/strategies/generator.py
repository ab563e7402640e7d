"""The sources of a strategy's inputs."""

import itertools
from collections.abc import Iterable, Iterator
from random import Random
from typing import Any

from ..arguments import Arguments
from ..generator import FuzzBytes, Generator
from ..limits import Limits
from ..sizes import edgy_size
from .inputs import InputMaker

_LARGEST_SHAPED = 300
_MOST_LISTED = 100_000


class StrategyGenerator(Generator):
    def __init__(self, maker: InputMaker, small: Iterable[Any]) -> None:
        self._maker, self._listed = maker, list(itertools.islice(small, _MOST_LISTED))

    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[Any]]]:
        if self._listed:
            yield (
                f"the {len(self._listed):,} inputs that the spec lists",
                map(self._maker.input, self._listed),
            )

    def drawn(self, seed: int, limits: Limits) -> list[Arguments]:
        return self._maker.round(seed)

    def shaped(self, random: Random, limits: Limits) -> Iterator[Arguments | None]:
        """Hypothesis reads a high byte as "one more element", so a run of them makes a long collection.

        Sizes creep up, so that a spec or an implementation that is slow shows it before it seems to hang.
        """
        most = 10.0
        while True:
            most = min(most * 1.003, limits.size(_LARGEST_SHAPED))
            pool = random.randbytes(random.choice((2, 3, 8, 256)))
            if random.random() < 0.6:
                pool = bytes(43 + byte % 213 for byte in pool)
            elements = random.choice((edgy_size(random, int(most)), random.randint(0, int(most))))
            length = elements * random.choice((1, 2, 2, 3, 8, 17))
            found = self._maker.spelled(bytes(random.choices(pool, k=length)))
            fits = found and found.extent.size <= most
            yield found if fits else None

    def from_bytes(self, fuzz_bytes: FuzzBytes, limits: Limits) -> Arguments | None:
        return self._maker.spelled(fuzz_bytes[1] + fuzz_bytes[0])
