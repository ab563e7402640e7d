"""An input that is any Python values, one for each of a spec's parameters."""

import functools
import json
from collections.abc import Iterator, Sequence
from typing import Any

from ..values.copying import fresh
from ..values.identity import fingerprint
from ..values.json_form import JsonForm
from ..values.parts import Extent, extent
from ..values.showing import describe
from .codec import fields


class Arguments:
    """Unpacking it gives fresh copies of the values, which whoever gets them may change."""

    def __init__(self, values: tuple[Any, ...], recipe: dict[str, Any] | None = None) -> None:
        """The recipe says how the values can be made again."""
        self.values, self.recipe = values, recipe

    @functools.cached_property
    def key(self) -> bytes:
        return fingerprint(self.values)

    @functools.cached_property
    def extent(self) -> Extent:
        return extent(self.values)

    def __iter__(self) -> Iterator[Any]:
        return iter(fresh(self.values))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Arguments) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __reduce__(self) -> tuple[Any, ...]:
        return Arguments, (self.values,)  # The worker needs no more.

    def __repr__(self) -> str:
        return f"({', '.join(map(describe, self.values))})"


class Parameters:
    """A spec's parameters, with examples of each, from which their JSON forms follow."""

    def __init__(self, names: Sequence[str], samples: Sequence[tuple[Any, ...]], module: str) -> None:
        self.examples = {name: [sample[at] for sample in samples] for at, name in enumerate(names)}
        self._forms = {name: JsonForm(values, module) for name, values in self.examples.items()}
        self._sample = Arguments(samples[-1])

    def to_json(self, input: Arguments) -> dict[str, Any]:
        pairs = zip(self._forms.items(), input.values, strict=True)
        return {name: form.encode(value) for (name, form), value in pairs}

    def from_json(self, data: Any) -> Arguments:
        pairs = zip(self._forms.values(), self._given(data), strict=True)
        return Arguments(tuple(form.decode(each) for form, each in pairs))

    def stands_for(self, data: Any, input: Arguments) -> bool:
        triples = zip(self._forms.values(), self._given(data), input.values, strict=True)
        return all(form.stands_for(each, value) for form, each, value in triples)

    def _given(self, data: Any) -> list[Any]:
        return fields(data, tuple(self._forms), json.dumps(self.to_json(self._sample))[:120])
