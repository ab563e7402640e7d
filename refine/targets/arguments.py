"""Calling an implementation on a strategy's values, in Python and in C."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..inputs.domain import Call, Calling, Reading, Request
from . import python
from .c.convention import Convention
from .c.function import CFunction
from .options import arranged


@dataclass(frozen=True)
class Arguments(Calling):
    names: tuple[str, ...]
    sequences: tuple[str, ...]
    """Those that are not numbers."""
    known: frozenset[str]
    """The modules of the arguments' classes."""
    typed: bool

    def call_python(self, function: Callable[..., Any], request: Request) -> Call:
        order = request.options.roles(self.names)
        python.parameters(function, tuple(order or self.names))
        order = order or python.arguments_order(function, self.names)

        def run(input: Any) -> Any:
            given = dict(zip(self.names, input, strict=True))
            result = function(*arranged(given, order))
            return request.result(result, list(given.values()), python.MOST_ITEMS, self.known)

        return Call(run, Reading(f"({', '.join(order)})", request.limits))

    def call_c(self, function: CFunction, request: Request) -> Call:
        convention = Convention(
            function, self.names, self.sequences, request.returns, request.options, self.typed
        )
        function.shifts = convention.takes_bytes

        def run(input: Any) -> Any:
            with function.memory() as memory:
                result, after = convention.call(list(input), memory)
            return request.result(result, after, python.MOST_ITEMS, self.known)

        return Call(run, Reading(convention.reading, request.limits))
