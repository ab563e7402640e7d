"""Making inputs of a strategy's values."""

import copy
import functools
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...errors import SpecError
from ...values.json_form import Shape, longest
from . import examples as strategies

A_ROUND = 200
PADDING = bytes(1024)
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


def size(input: Drawn) -> int:
    return max(map(longest, input.values))


class InputMaker:
    """Names the parts of a strategy's value as the spec's arguments."""

    def __init__(self, strategy: Any, names: Sequence[str]) -> None:
        self.strategy, self.names = strategy, tuple(names)

    @functools.cached_property
    def samples(self) -> list[tuple[Any, ...]]:
        return list(map(self._arguments, strategies.examples(self.strategy, 0, 60)))

    @functools.cached_property
    def shapes(self) -> list[Shape]:
        shapes = list(map(Shape, zip(*self.samples, strict=True)))
        if any(module.startswith(_LIVE_ONLY) for shape in shapes for module in shape.modules):
            raise SpecError(
                "st.data() and st.randoms() draw while a test runs, so they cannot be sent to the worker. "
                "Draw the values beforehand, with st.composite."
            )
        return shapes

    def _arguments(self, value: Any) -> tuple[Any, ...]:
        if len(self.names) == 1:
            return (value,)
        if isinstance(value, Mapping) and set(value) == set(self.names):
            return tuple(value[name] for name in self.names)
        if isinstance(value, (tuple, list)) and len(value) == len(self.names):
            return tuple(value)
        raise SpecError(
            f"the spec takes ({', '.join(self.names)}), but its domain gave {value!r:.80}. Use st.tuples."
        )

    def made(self, values: tuple[Any, ...], recipe: dict[str, Any] | None) -> Drawn:
        encoded = (shape.encode(value) for shape, value in zip(self.shapes, values, strict=True))
        return Drawn(json.dumps(dict(zip(self.names, encoded, strict=True))), values, recipe)

    def input(self, value: Any, **recipe: Any) -> Drawn:
        return self.made(self._arguments(value), recipe or None)

    def spelled(self, data: bytes) -> Drawn | None:
        values = strategies.from_bytes(self.strategy, data + PADDING)
        return self.input(values[0], bytes=data.hex()) if values else None

    def round(self, seed: int) -> list[Drawn]:
        return [self.input(each, seed=seed) for each in strategies.examples(self.strategy, seed, A_ROUND)]
