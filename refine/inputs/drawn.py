"""Any Hypothesis strategy as a domain."""

import copy
import functools
import itertools
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import Any

from ..errors import RefineError, SpecError
from ..targets.arguments import Arguments
from . import strategies
from .domain import Domain, Genes, Limits, edgy_size, fields
from .shapes import Shape, longest

_A_ROUND = 200
_LARGEST_SHAPED = 300
_MOST_LISTED = 100_000
_PADDING = bytes(1024)
_LIVE_ONLY = ("hypothesis.strategies",)


@dataclass(frozen=True, repr=False)
class Drawn:
    """Unpacking it gives fresh copies of the arguments, which whoever gets them may change."""

    text: str
    values: tuple[Any, ...] = field(compare=False)
    recipe: dict[str, Any] | None = field(compare=False)
    """The `seed` of its round, `bytes` that spell its choices, or Hypothesis's `blob` once it is shrunk."""

    def __iter__(self) -> Iterator[Any]:
        return iter(copy.deepcopy(self.values))

    def __repr__(self) -> str:
        return self.text


class FromStrategy(Domain):
    cost_is_known = False

    def __init__(self, strategy: Any, names: Sequence[str], small: Iterable[Any], typed: bool) -> None:
        """`typed` says that a C function's integer result needs no `returns` to be understood."""
        from hypothesis import strategies as st

        if isinstance(strategy, Mapping) and sorted(strategy) == sorted(names):
            strategy = st.tuples(*map(strategy.get, names)) if len(names) > 1 else strategy[names[0]]
        if not strategies.is_strategy(strategy) or not names:
            raise SpecError(
                f"the spec takes its input as ({', '.join(names)}), before a predicate's result. "
                "Give a Hypothesis strategy for that input, or a dict of strategies with those names."
            )
        self._strategy, self._names, self._typed = strategy, tuple(names), typed
        self._listed = list(itertools.islice(small, _MOST_LISTED))

    @functools.cached_property
    def _samples(self) -> list[tuple[Any, ...]]:
        return list(map(self._arguments, strategies.examples(self._strategy, 0, 60)))

    @functools.cached_property
    def _shapes(self) -> list[Shape]:
        shapes = list(map(Shape, zip(*self._samples, strict=True)))
        if any(module.startswith(_LIVE_ONLY) for shape in shapes for module in shape.modules):
            raise SpecError(
                "st.data() and st.randoms() draw while a test runs, so they cannot be sent to the worker. "
                "Draw the values beforehand, with st.composite."
            )
        return shapes

    @property
    def calling(self) -> Arguments:
        known = set[str]().union(*(shape.modules for shape in self._shapes))
        kinds = [{type(each) for each in column} for column in zip(*self._samples, strict=True)]
        sequences = [
            name for name, seen in zip(self._names, kinds, strict=True) if not seen <= {bool, int, float}
        ]
        return Arguments(self._names, tuple(sequences), frozenset(known), self._typed)

    def _arguments(self, value: Any) -> tuple[Any, ...]:
        if len(self._names) == 1:
            return (value,)
        if isinstance(value, Mapping) and set(value) == set(self._names):
            return tuple(value[name] for name in self._names)
        if isinstance(value, (tuple, list)) and len(value) == len(self._names):
            return tuple(value)
        raise SpecError(
            f"the spec takes ({', '.join(self._names)}), but its domain gave {value!r:.80}. Use st.tuples."
        )

    def _made(self, values: tuple[Any, ...], recipe: dict[str, Any] | None) -> Drawn:
        encoded = (shape.encode(value) for shape, value in zip(self._shapes, values, strict=True))
        return Drawn(json.dumps(dict(zip(self._names, encoded, strict=True))), values, recipe)

    def _input(self, value: Any, **recipe: Any) -> Drawn:
        return self._made(self._arguments(value), recipe or None)

    def _spelled(self, data: bytes) -> Drawn | None:
        values = strategies.from_bytes(self._strategy, data + _PADDING)
        return self._input(values[0], bytes=data.hex()) if values else None

    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[Any]]]:
        if self._listed:
            yield f"the {len(self._listed):,} inputs that the spec lists", map(self._input, self._listed)

    def drawn(self, seed: int, limits: Limits) -> list[Drawn]:
        return [self._input(each, seed=seed) for each in strategies.examples(self._strategy, seed, _A_ROUND)]

    def shaped(self, random: Random, limits: Limits) -> Iterator[Drawn]:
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
            found = self._spelled(bytes(random.choices(pool, k=length)))
            fits = found and self.size(found) <= most
            yield found if found and fits else self._made(self._samples[0], {"seed": 0})

    def express(self, genes: Genes, limits: Limits) -> Drawn | None:
        return self._spelled(genes[1] + genes[0])

    def size(self, input: Drawn) -> int:
        return max(map(longest, input.values))

    def work(self, input: Drawn) -> int:
        return 60 + len(input.text) // 4

    def shrink(self, input: Drawn, fails: Callable[[Any], bool]) -> Drawn:
        recipe, answers = input.recipe or {}, {input: True}
        if not {"seed", "bytes"} & {*recipe}:
            return input
        origin = (recipe["seed"], _A_ROUND) if "seed" in recipe else bytes.fromhex(recipe["bytes"]) + _PADDING
        # A round is drawn again as it was at first, with every value passing until the failing one comes.
        reached = "seed" not in recipe

        def judge(value: Any, late: bool) -> bool:
            nonlocal reached
            candidate = self._input(value)
            reached = reached or candidate == input
            if reached and not late and candidate not in answers:
                answers[candidate] = fails(candidate)
            return answers.get(candidate, False)

        found = strategies.minimal(self._strategy, origin, judge)
        if not reached:
            reached = True
            found = strategies.minimal(self._strategy, origin, judge)
        return self._input(found[0], blob=found[1]) if found else input

    def from_json(self, data: Any, limits: Limits) -> Drawn:
        given = fields(data, self._names, self._made(self._samples[-1], None).text[:120])
        return self._made(
            tuple(shape.decode(each) for shape, each in zip(self._shapes, given, strict=True)), None
        )

    def to_json(self, input: Drawn, limits: Limits) -> Any:
        return json.loads(input.text)

    def recipe(self, input: Drawn) -> dict[str, Any] | None:
        return input.recipe and {"hypothesis": strategies.version(), **input.recipe}

    def restore(self, data: Any, recipe: dict[str, Any] | None, limits: Limits) -> Drawn:
        """A strategy cannot be asked whether it holds a value, but the recipe can be followed again."""
        recipe = dict(recipe or {})
        if recipe.pop("hypothesis", None) != strategies.version():
            return self.from_json(data, limits)
        again: list[Drawn | None]
        match recipe:
            case {"blob": str(blob)}:
                again = [self._input(each, blob=blob) for each in strategies.from_blob(self._strategy, blob)]
            case {"bytes": str(digits)} if re.fullmatch("([0-9a-f]{2})*", digits):
                again = [self._spelled(bytes.fromhex(digits))]
            case {"seed": int(seed)}:
                again = list(self.drawn(seed, limits))
            case _:
                return self.from_json(data, limits)
        for each in again:
            if each and json.dumps(data) == each.text:
                return each
        if (
            "seed" in recipe
        ):  # What a seed gives also depends on the constants in the modules that are loaded.
            return self.from_json(data, limits)
        raise RefineError("the spec's strategy no longer makes it")
