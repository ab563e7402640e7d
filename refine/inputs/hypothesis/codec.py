"""The JSON form of a strategy's inputs, and the recipes by which they are made again."""

import functools
import math
import re
from typing import Any

from ...errors import RefineError
from ...values.json_form import JsonForm
from ..arguments.input import Arguments, Parameters
from ..arguments.source import ValueSource
from ..domain import Codec
from ..limits import Limits
from . import examples
from .release import version
from .source import StrategySource

_FIRST_ROUND_SIZE = 200
"""The size of the round that a recipe means if it has a `seed` and no `count`."""


class StrategyCodec(Codec[Arguments]):
    """Reads and writes a strategy's inputs as JSON, with a recipe for each."""

    def __init__(self, source: StrategySource, maker: ValueSource, module: str) -> None:
        """`maker` is the source that makes a check's inputs, which may be a quicker one."""
        self._source, self._maker, self._module = source, maker, module

    @functools.cached_property
    def _parameters(self) -> Parameters:
        """The JSON forms. Saved cases rely on these very examples, which say what each array stands for."""
        samples = [each.values for each in self._source.round(0, 60, math.inf)]
        return Parameters(self._source.names, samples, self._module, self._source.samples)

    def from_json(self, data: Any, limits: Limits) -> Arguments:
        return self._parameters.from_json(data)

    def to_json(self, input: Arguments, limits: Limits) -> dict[str, Any]:
        return self._parameters.to_json(input)

    def recipe(self, input: Arguments) -> dict[str, Any] | None:
        trees = self._maker.trees_of(input)
        if trees and len(self._source.parts) == 1:
            trees = (tuple(choice for tree in trees for choice in tree),)
        recipe = input.recipe if trees is None else {"choices": _written(trees)}
        return recipe and {"hypothesis": version(), **recipe}

    def restore(self, data: Any, recipe: dict[str, Any] | None, limits: Limits) -> Arguments:
        """Read a saved input by following its recipe, since a strategy cannot be asked if it has a value."""
        recipe = recipe or {}
        same_version = recipe.get("hypothesis") == version()
        again = self._made_again(recipe) if same_version or "choices" in recipe else None
        for each in again or ():
            if each and self._parameters.stands_for(data, each):
                return each
        # A seed may give other values now, though the strategy is the same. So may another version.
        if again is None or "seed" in recipe or not same_version:
            return self.from_json(data, limits)
        raise RefineError("the spec's strategy no longer makes it")

    def _made_again(self, recipe: dict[str, Any]) -> list[Arguments | None] | None:
        """The inputs that the recipe gives now, or None if it is of no known form."""
        source, count = self._source, recipe.get("count", _FIRST_ROUND_SIZE)
        match recipe:
            case {"choices": list(parts)} if all(isinstance(each, list) for each in parts):
                return [source.rebuilt(_read(parts))] if source.follows_choices else None
            case {"blob": str(blob)}:
                return [source.input(each, blob=blob) for each in examples.from_blob(source.strategy, blob)]
            case {"bytes": str(digits)} if re.fullmatch("([0-9a-f]{2})*", digits):
                return [source.from_bytes(bytes.fromhex(digits))]
            case {"seed": int(seed)} if count in range(1, _FIRST_ROUND_SIZE + 1):
                return list(source.round(seed, int(count), math.inf))
        return None


def _written(node: Any) -> Any:
    """A tree of choices as JSON: a tuple is an array, and a collection is {"each": [...]}."""
    if type(node) is tuple:
        return [_written(each) for each in node]
    if type(node) is list:
        return {"each": [_written(each) for each in node]}
    if (
        type(node) is bool
        or (type(node) is str and node.isascii())
        or (type(node) is int and abs(node) < 2**64)
    ):
        return node
    return JsonForm().encode(node)


def _read(data: Any) -> Any:
    """The inverse of `_written`."""
    if isinstance(data, list):
        return tuple(_read(each) for each in data)
    if isinstance(data, dict) and isinstance(data.get("each"), list):
        return [_read(each) for each in data["each"] if isinstance(each, list)]
    return JsonForm().decode(data) if isinstance(data, dict) else data
