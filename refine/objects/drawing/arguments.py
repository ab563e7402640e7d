"""Example values of each operation's arguments, and the JSON forms that follow from them."""

import functools
from typing import Any

from ...errors import SpecError
from ...inputs.constants import Constants
from ...inputs.limits import Limits
from ...values.json_form import JsonForm
from ..model import Model
from ..script import CONSTRUCTOR
from .pools import Pools, Strategies


class ArgumentValues:
    """What the domain, its codec and its generator all need to know of the operations' arguments."""

    def __init__(self, model: Model, strategies: Strategies, module: str) -> None:
        self.model, self._stated, self._module = model, strategies, module
        self._forms: dict[tuple[str, int], JsonForm] = {}
        self.parameters = {name: each.parameters for name, each in model.methods.items()}
        """The names of the parameters, by operation. A constructor that has any is among those."""
        if model.constructor:
            self.parameters[CONSTRUCTOR] = model.constructor

    @functools.cached_property
    def strategies(self) -> Strategies:
        """Those of the model's own operations. A class's strategies are made only when they are asked for."""
        return {key: self._stated[key] for key in self._stated if key[0] in self.parameters}

    @functools.cached_property
    def pools(self) -> Pools:
        return Pools(self.strategies, Limits(), Constants())

    @functools.cached_property
    def examples(self) -> dict[str, dict[str, list[Any]]]:
        """Values by operation and parameter. One with no strategy borrows from another of the same name."""
        own = {
            (operation, self.parameters[operation][at]): self.pools.usual[strategy]
            for (operation, at), strategy in self.strategies.items()
        }
        like = {name: pool for (_, name), pool in own.items()}
        return {
            operation: {name: own.get((operation, name)) or like.get(name, []) for name in names}
            for operation, names in self.parameters.items()
        }

    @functools.cached_property
    def forms(self) -> dict[str, list[JsonForm]]:
        return {
            operation: [JsonForm(values, self._module) for values in each.values()]
            for operation, each in self.examples.items()
        }

    def form_of(self, operation: str, parameter: str) -> JsonForm:
        """The JSON form of one argument. It is the plain one if the parameter has no hint."""
        names = self.parameters.get(operation, ())
        key = operation, names.index(parameter) if parameter in names else -1
        if key not in self._forms:
            try:
                if operation in self.model.methods and key not in self._stated:
                    self._forms[key] = self.forms[operation][key[1]]
                else:
                    strategy = self._stated[key]
                    values = Pools({key: strategy}, Limits(), Constants()).usual[strategy]
                    self._forms[key] = JsonForm(values, self._module)
            except (SpecError, KeyError):
                self._forms[key] = JsonForm(module=self._module)
        return self._forms[key]
