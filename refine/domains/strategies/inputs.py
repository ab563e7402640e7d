"""Making inputs of a strategy's values."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

from ...errors import SpecError
from ...values.parts import classes_in
from ...values.showing import describe
from ..arguments import Arguments, Parameters
from . import examples as strategies

A_ROUND = 200
PADDING = bytes(1024)


class InputMaker:
    """Names the parts of a strategy's value as the spec's arguments."""

    def __init__(self, strategy: Any, names: Sequence[str], module: str) -> None:
        self.strategy, self.names, self._module = strategy, tuple(names), module

    @functools.cached_property
    def parameters(self) -> Parameters:
        samples = list(map(self._arguments, strategies.examples(self.strategy, 0, 60)))
        if any(kind.__module__.startswith("hypothesis.strategies") for kind in classes_in(samples)):
            raise SpecError(
                "st.data() and st.randoms() draw while a test runs, so they cannot be sent to the worker. "
                "Draw the values beforehand, with st.composite."
            )
        return Parameters(self.names, samples, self._module)

    def _arguments(self, value: Any) -> tuple[Any, ...]:
        if len(self.names) == 1:
            return (value,)
        if isinstance(value, Mapping) and set(value) == set(self.names):
            return tuple(value[name] for name in self.names)
        if isinstance(value, (tuple, list)) and len(value) == len(self.names):
            return tuple(value)
        raise SpecError(
            f"the spec takes ({', '.join(self.names)}), but its domain gave {describe(value, 80)}. "
            "Use st.tuples."
        )

    def input(self, value: Any, **recipe: Any) -> Arguments:
        """The recipe is the `seed` of its round, `bytes` that spell its choices, or Hypothesis's `blob`."""
        return Arguments(self._arguments(value), recipe or None)

    def spelled(self, data: bytes) -> Arguments | None:
        values = strategies.from_bytes(self.strategy, data + PADDING)
        return self.input(values[0], bytes=data.hex()) if values else None

    def round(self, seed: int) -> list[Arguments]:
        return [self.input(each, seed=seed) for each in strategies.examples(self.strategy, seed, A_ROUND)]
