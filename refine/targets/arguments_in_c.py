"""Calling a C function on the arguments of a user's spec."""

from typing import Any

from .c.convention import bind
from .c.function import CFunction
from .c.offer import Offer
from .calling import Binding, Call, Request


def call_c(names: tuple[str, ...], sequences: tuple[str, ...], function: CFunction, request: Request) -> Call:
    offer = Offer(names, request.returns, sequences, typed=request.typed)
    convention = bind(function, offer, request.options, request.spec_argument)

    def run(input: Any) -> Any:
        with function.memory() as memory:
            if request.abstraction is None:
                result, after = convention.call(input, memory), input
            else:
                result, after = convention.call_and_look(input, memory)
        return request.result(result, after)

    return Call(run, Binding(convention.reading, request.limits))
