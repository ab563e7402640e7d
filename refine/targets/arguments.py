"""Calling an implementation on a strategy's values, in Python and in C."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..domains.arguments.domain import ArgumentsDomain
from . import arguments_in_c, python
from .c.function import CFunction
from .calling import Binding, Call, Calling, Request
from .options import arranged


@dataclass(frozen=True)
class ArgumentsCalling(Calling):
    names: tuple[str, ...]
    sequences: tuple[str, ...]
    """Those that are not numbers."""

    def call_python(self, function: Callable[..., Any], request: Request) -> Call:
        order = request.options.roles(self.names)
        python.parameters(function, tuple(order or self.names))
        order = order or python.arguments_order(function, self.names)

        def run(input: Any) -> Any:
            given = dict(zip(self.names, input, strict=True))
            result = function(*arranged(given, order))
            return request.result(result, list(given.values()))

        return Call(run, Binding(f"({', '.join(order)})", request.limits))

    def call_c(self, function: CFunction, request: Request) -> Call:
        return arguments_in_c.call_c(self.names, self.sequences, function, request)


def for_arguments(domain: ArgumentsDomain) -> ArgumentsCalling:
    examples = domain.examples
    sequences = [name for name in examples if not {*map(type, examples[name])} <= {bool, int, float}]
    return ArgumentsCalling(tuple(examples), tuple(sequences))
