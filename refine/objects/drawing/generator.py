"""The sources of scripts."""

from collections.abc import Iterator
from random import Random
from typing import TYPE_CHECKING, Any

from ...inputs.constants import Constants
from ...inputs.domain import FullGenerator, FuzzBytes
from ...inputs.limits import Limits
from ..following import safe_start
from ..script import Script
from .aiming import aimed
from .growing import Grower
from .maker import ScriptMaker
from .outlines import phases
from .pools import Pools

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


_LONGEST_PHASE = 70
_NO_CONSTANTS = Constants()


class ScriptGenerator(FullGenerator[Script]):
    def __init__(self, maker: ScriptMaker) -> None:
        self._maker = maker
        self._growers: dict[tuple[Limits, Constants], Grower] = {}

    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[Any]]]:
        for length, tier in zip(range(1, limits.at_most(6) + 1), self.grower(limits).small(), strict=False):
            yield (
                f"scripts of up to {length} operations, with two values an argument",
                map(Script, tier),
            )

    def strategy(self, limits: Limits) -> "SearchStrategy[Script]":
        from hypothesis import strategies as st

        self.from_bytes((b"", bytes(range(8))), limits)  # This fills the pools, which takes Hypothesis too.
        choices = st.lists(st.binary(min_size=4, max_size=4), min_size=1).map(b"".join)
        return choices.map(lambda data: safe_start(self._maker.model, self.from_bytes((b"", data), limits)))

    def drawn(self, seed: int, limits: Limits) -> list[Script]:
        grower, random = self.grower(limits), Random(seed)
        streams = grower.pools.drawn(random, seed)
        outlines = (phases(random, grower.operations, grower.observers, 12) for _ in range(40))
        return [Script(grower.grown(random, each[: limits.max_size], streams)) for each in outlines]

    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Script]:
        grower, longest = self.grower(limits, constants), min(_LONGEST_PHASE, (limits.max_size or 999) // 2)
        while True:
            outline = phases(random, grower.operations, grower.observers, longest)
            yield Script(grower.grown(random, outline[: limits.max_size], grower.pools.styled(random)))

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Script]:
        return map(Script, aimed(self.grower(limits, constants), random, limits, constants))

    def from_bytes(self, fuzz_bytes: FuzzBytes, limits: Limits) -> Script:
        return Script(self.grower(limits).spelled(fuzz_bytes[1] + fuzz_bytes[0]))

    def grower(self, limits: Limits, constants: Constants = _NO_CONSTANTS) -> Grower:
        if (limits, constants) not in self._growers:
            pools = Pools(self._maker.strategies, limits, constants)
            self._growers[limits, constants] = Grower(self._maker.model, pools)
        return self._growers[limits, constants]
