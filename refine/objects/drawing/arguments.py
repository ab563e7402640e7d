"""Example values of each operation's arguments, and the JSON forms that follow from them."""

import functools
from typing import Any

from ...inputs.constants import Constants
from ...inputs.limits import Limits
from ...values.json_form import JsonForm
from ..model import Model
from .pools import Pools, Strategies


class ArgumentValues:
    """What the domain, its codec and its generator all need to know of the operations' arguments."""

    def __init__(self, model: Model, strategies: Strategies, module: str) -> None:
        self.model, self.strategies, self.pools = model, strategies, Pools(strategies, Limits(), Constants())
        self._module = module

    @functools.cached_property
    def examples(self) -> dict[str, dict[str, list[Any]]]:
        """Values by operation and parameter. One with no strategy borrows from another of the same name."""
        methods = self.model.methods
        own = {
            (operation, methods[operation].parameters[at]): self.pools.usual[strategy]
            for (operation, at), strategy in self.strategies.items()
        }
        like = {name: pool for (_, name), pool in own.items()}
        return {
            operation: {name: own.get((operation, name)) or like.get(name, []) for name in method.parameters}
            for operation, method in methods.items()
        }

    @functools.cached_property
    def forms(self) -> dict[str, list[JsonForm]]:
        return {
            operation: [JsonForm(values, self._module) for values in each.values()]
            for operation, each in self.examples.items()
        }
