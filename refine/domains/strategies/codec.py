"""The JSON form of a strategy's inputs, and the recipes by which they are made again."""

import re
from typing import Any

from ...errors import RefineError
from ..arguments import Arguments
from ..codec import Codec
from ..limits import Limits
from . import examples as strategies
from .inputs import InputMaker


class StrategyCodec(Codec):
    def __init__(self, maker: InputMaker) -> None:
        self._maker = maker

    def from_json(self, data: Any, limits: Limits) -> Arguments:
        return self._maker.parameters.from_json(data)

    def to_json(self, input: Arguments, limits: Limits) -> Any:
        return self._maker.parameters.to_json(input)

    def recipe(self, input: Arguments) -> dict[str, Any] | None:
        return input.recipe and {"hypothesis": strategies.version(), **input.recipe}

    def restore(self, data: Any, recipe: dict[str, Any] | None, limits: Limits) -> Arguments:
        """A strategy cannot be asked whether it holds a value, but the recipe can be followed again."""
        recipe = dict(recipe or {})
        if recipe.pop("hypothesis", None) != strategies.version():
            return self.from_json(data, limits)
        again: list[Arguments | None]
        match recipe:
            case {"blob": str(blob)}:
                again = [
                    self._maker.input(each, blob=blob)
                    for each in strategies.from_blob(self._maker.strategy, blob)
                ]
            case {"bytes": str(digits)} if re.fullmatch("([0-9a-f]{2})*", digits):
                again = [self._maker.spelled(bytes.fromhex(digits))]
            case {"seed": int(seed)}:
                again = list(self._maker.round(seed))
            case _:
                return self.from_json(data, limits)
        for each in again:
            if each and self._maker.parameters.stands_for(data, each):
                return each
        if (
            "seed" in recipe
        ):  # What a seed gives also depends on the constants in the modules that are loaded.
            return self.from_json(data, limits)
        raise RefineError("the spec's strategy no longer makes it")
