"""The generator of scripts."""

from collections.abc import Iterator, Sequence
from random import Random
from typing import TYPE_CHECKING, Any

from ...inputs.constants import Constants
from ...inputs.domain import Deferred, FullGenerator, Genes, by_turns
from ...inputs.limits import Limits
from ..script import Script
from ..tracking import safe_start
from .aiming import aimed, with_large_arguments
from .arguments import ArgumentValues
from .building import ScriptBuilder
from .genes import genes_of, script_of
from .outlines import phases, some_of
from .pools import Pools

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


_LONGEST_PHASE = 70
_SHORT_PHASE = 12
_NO_CONSTANTS = Constants()


class ScriptGenerator(FullGenerator[Script]):
    """Lists the short scripts, and draws longer ones from random outlines."""

    def __init__(self, values: ArgumentValues) -> None:
        self._values = values
        self._builders: dict[tuple[Limits, Constants], ScriptBuilder] = {}

    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[Any]]]:
        for length, scripts in zip(
            range(1, limits.at_most(6) + 1), self.builder(limits).small(), strict=False
        ):
            yield (
                f"scripts of up to {length} operations, with two values an argument",
                iter(scripts),
            )

    def strategy(self, limits: Limits) -> "SearchStrategy[Script]":
        from hypothesis import strategies as st

        def script(picks: list[tuple[int, ...]]) -> Script:
            return safe_start(self._values.model, script_of(self.builder(limits), (picks, picks[-1] * 2)))

        script([(0,)])  # This fills the pools, which takes Hypothesis too.
        return st.lists(st.binary(min_size=5, max_size=5).map(tuple), min_size=1).map(script)

    def drawn(self, seed: int, limits: Limits) -> list[Script]:
        builder, random = self.builder(limits), Random(seed)
        streams = builder.pools.drawn(random, seed)
        outlines = (phases(random, builder.operations, builder.observers, _SHORT_PHASE) for _ in range(40))
        return [builder.build(random, each[: limits.max_size], streams) for each in outlines]

    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Script]:
        builder, longest = self.builder(limits, constants), min(_LONGEST_PHASE, (limits.max_size or 999) // 2)
        while True:
            operations, observers = some_of(random, builder.operations, builder.observers, builder.fillers)
            outline = phases(random, operations, observers, longest)
            yield builder.build(random, outline[: limits.max_size], builder.pools.styled(random))

    def related(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Script]:
        builder = self.builder(limits, constants)
        for streams in builder.pools.related(Random(random.getrandbits(64))):
            operations, observers = some_of(random, builder.operations, builder.observers, builder.fillers)
            outline = phases(random, operations, observers, _SHORT_PHASE)
            yield builder.build(random, outline[: limits.max_size], streams)

    def aimed(
        self, random: Random, limits: Limits, constants: Constants
    ) -> Iterator[Script | Deferred[Script]]:
        builder = self.builder(limits, constants)
        large = with_large_arguments(builder, Random(random.getrandbits(64)), limits, constants)
        return by_turns([*[aimed(builder, random, limits, constants)] * 3, large])

    def from_genes(self, many: Sequence[Genes], limits: Limits) -> Iterator[Script]:
        return (script_of(self.builder(limits), each) for each in many)

    def fresh_genes(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Genes]:
        return (genes_of(self.builder(limits), each) for each in self.related(random, limits, constants))

    def genes_of(self, input: Script, given: Genes | None) -> Genes:
        is_usable = given is not None and type(given[0]) is list  # Old saved cases have two byte strings.
        return given if given and is_usable else genes_of(self.builder(Limits()), input)

    def builder(self, limits: Limits, constants: Constants = _NO_CONSTANTS) -> ScriptBuilder:
        if (limits, constants) not in self._builders:
            pools = Pools(self._values.strategies, limits, constants)
            self._builders[limits, constants] = ScriptBuilder(self._values.model, pools)
        return self._builders[limits, constants]
