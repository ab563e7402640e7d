"""Calling a C function on the arguments of a user's spec."""

from typing import Any

from .c.convention import Convention
from .c.function import CFunction
from .calling import Binding, Call, Request


def call_c(names: tuple[str, ...], sequences: tuple[str, ...], function: CFunction, request: Request) -> Call:
    convention = Convention(function, names, sequences, request.returns, request.options, request.typed)
    function.shifts = convention.takes_bytes

    def run(input: Any) -> Any:
        with function.memory() as memory:
            result, after = convention.call(list(input), memory)
        return request.result(result, after)

    return Call(run, Binding(convention.reading, request.limits))
