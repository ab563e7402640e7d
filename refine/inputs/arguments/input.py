"""An input that is any Python values, one for each of a spec's parameters."""

import json
import marshal
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...errors import SpecError
from ...values.copying import fresh
from ...values.identity import fingerprint, fingerprint_of_bytes, marshalled
from ...values.json_form import JsonForm
from ...values.parts import classes_in, extent
from ...values.showing import describe
from ..choices.choosers import Tree
from ..domain import fields


class Arguments:
    """One input: a value for each parameter. Unpacking it gives fresh copies, which are safe to change."""

    __slots__ = ("_key", "_marshalled", "extent", "recipe", "trees", "values")

    def __init__(
        self,
        values: tuple[Any, ...],
        trees: tuple[Tree, ...] | None = None,
        recipe: dict[str, Any] | None = None,
    ) -> None:
        """`trees` are the choices that made the values. If Hypothesis made them, `recipe` says how."""
        self.values, self.trees, self.recipe = values, trees, recipe
        self.extent = extent(values)
        self._marshalled, self._key = marshalled(values) if self.extent.is_plain else b"", b""

    @property
    def key(self) -> bytes:
        if not self._key:
            self._key = (
                fingerprint_of_bytes(self._marshalled) if self._marshalled else fingerprint(self.values)
            )
        return self._key

    def __iter__(self) -> Iterator[Any]:
        return iter(marshal.loads(self._marshalled) if self._marshalled else fresh(self.values))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Arguments) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __reduce__(self) -> tuple[Any, ...]:
        return Arguments, (self.values,)  # The worker needs no more.

    def __repr__(self) -> str:
        return f"({', '.join(map(describe, self.values))})"


class Parameters:
    """Converts `Arguments` to and from a JSON object. Each parameter's form follows from examples of it."""

    def __init__(
        self,
        names: Sequence[str],
        samples: Sequence[tuple[Any, ...]],
        module: str,
        more: Sequence[tuple[Any, ...]] = (),
    ) -> None:
        """`samples` show which type a bare JSON array stands for. `more` only show further classes."""
        self._forms = {
            name: JsonForm([each[at] for each in samples], module, classes_in(more))
            for at, name in enumerate(names)
        }
        self._sample = Arguments(samples[-1])

    def to_json(self, input: Arguments) -> dict[str, Any]:
        pairs = zip(self._forms.items(), input.values, strict=True)
        return {name: form.encode(value) for (name, form), value in pairs}

    def from_json(self, data: Any) -> Arguments:
        pairs = zip(self._forms.values(), self._given(data), strict=True)
        return Arguments(tuple(form.decode(each) for form, each in pairs))

    def stands_for(self, data: Any, input: Arguments) -> bool:
        """Whether the data is a JSON form of the input."""
        triples = zip(self._forms.values(), self._given(data), input.values, strict=True)
        return all(form.stands_for(each, value) for form, each, value in triples)

    def _given(self, data: Any) -> list[Any]:
        return fields(data, tuple(self._forms), json.dumps(self.to_json(self._sample))[:120])


def named(names: Sequence[str], value: Any) -> tuple[Any, ...]:
    """The arguments, in order, from one value: the only argument, or else a tuple or a dict of them."""
    if len(names) == 1:
        return (value,)
    if isinstance(value, Mapping) and set(value) == set(names):
        return tuple(value[name] for name in names)
    if isinstance(value, (tuple, list)) and len(value) == len(names):
        return tuple(value)
    raise SpecError(
        f"the spec takes ({', '.join(names)}), but its domain gave {describe(value, 80)}. Use st.tuples."
    )
