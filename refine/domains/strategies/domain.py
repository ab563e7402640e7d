"""The domain of a strategy's values."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from ...errors import SpecError
from ...values.parts import classes_in
from ..arguments import Arguments
from ..domain import Domain
from . import examples as strategies
from .codec import StrategyCodec
from .generator import StrategyGenerator
from .inputs import A_ROUND, PADDING, InputMaker


class FromStrategy(Domain):
    cost_is_known = False

    def __init__(self, strategy: Any, names: Sequence[str], small: Iterable[Any], module: str) -> None:
        from hypothesis import strategies as st

        if isinstance(strategy, Mapping) and sorted(strategy) == sorted(names):
            strategy = st.tuples(*map(strategy.get, names)) if len(names) > 1 else strategy[names[0]]
        if not strategies.is_strategy(strategy) or not names:
            raise SpecError(
                f"the spec takes its input as ({', '.join(names)}), before a predicate's result. "
                "Give a Hypothesis strategy for that input, or a dict of strategies with those names."
            )
        self._maker = InputMaker(strategy, names, module)
        self.generator, self.codec = StrategyGenerator(self._maker, small), StrategyCodec(self._maker)

    @property
    def examples(self) -> dict[str, list[Any]]:
        """By parameter, some of its values."""
        return self._maker.parameters.examples

    @property
    def classes(self) -> set[type]:
        return classes_in(self.examples.values())

    def key(self, input: Arguments) -> bytes:
        return input.key

    def size(self, input: Arguments) -> int:
        return input.extent.size

    def work(self, input: Arguments) -> int:
        return 60 + input.extent.parts

    def rank(self, input: Arguments) -> Any:
        return input.extent.parts

    def shrink(self, input: Arguments, fails: Callable[[Any], bool]) -> Arguments:
        recipe, answers = input.recipe or {}, {input: True}
        if not {"seed", "bytes"} & {*recipe}:
            return input
        origin = (recipe["seed"], A_ROUND) if "seed" in recipe else bytes.fromhex(recipe["bytes"]) + PADDING
        # A round is drawn again as it was at first, with every value passing until the failing one comes.
        reached = "seed" not in recipe

        def judge(value: Any, late: bool) -> bool:
            nonlocal reached
            candidate = self._maker.input(value)
            reached = reached or candidate == input
            if reached and not late and candidate not in answers:
                answers[candidate] = fails(candidate)
            return answers.get(candidate, False)

        found = strategies.minimal(self._maker.strategy, origin, judge)
        if not reached:
            reached = True
            found = strategies.minimal(self._maker.strategy, origin, judge)
        return self._maker.input(found[0], blob=found[1]) if found else input
