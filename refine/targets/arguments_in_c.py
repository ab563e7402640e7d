"""Calling C on the inputs of a user's own spec, which come from type hints or a strategy."""

import types
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..c.calling.alternatives import other_readings
from ..c.calling.convention import CCall, bind
from ..c.calling.function import CFunction
from ..c.calling.offer import Offer
from ..values.results import left_in
from ..worker.binding import Binding, BoundCall
from ..worker.request import Request


def offer_of(
    names: tuple[str, ...], sequences: tuple[str, ...], function: CFunction, request: Request
) -> Offer:
    """What the function can be given, and the type of the result that it is to give back."""
    returns = types.NoneType if _is_read_back(function, names, sequences, request) else request.returns
    return Offer(names, returns, sequences, typed=request.typed)


def _is_read_back(function: CFunction, names: Sequence[str], arrays: Sequence[str], request: Request) -> bool:
    """Whether a reference leaves its result in more than just the first array, and the function may too."""
    outputs = [names[at] for at in request.outputs]
    pointers = [each for each in function.parameters if each.type.pointer]
    return function.returns.void and len(pointers) == len(arrays) and outputs not in ([], [*arrays[:1]])


def result_of(
    function: CFunction, convention: CCall, input: Any, outputs: Sequence[int], reads_back: bool
) -> tuple[Any, Any]:
    """The result of one call, and the arguments: as the call has left them, if `reads_back`."""
    is_left = bool(outputs) and convention.result.hints == {types.NoneType}
    with function.memory() as memory:
        if not (reads_back or is_left):
            return convention.call(input, memory), input
        result, after = convention.call_and_read_back(input, memory)
    return left_in(outputs, after) if is_left else result, after


def call_c(offer: Offer, function: CFunction, request: Request) -> BoundCall:
    convention = bind(function, offer, request.options, request.spec_argument)
    reads_back = request.abstraction is not None

    def run(input: Any) -> Any:
        return request.result(*result_of(function, convention, input, request.outputs, reads_back))

    is_guessed = request.options.args is None
    readings, unlikely = other_readings(function, offer, convention.roles, convention.terms, is_guessed)
    caveats = []
    if convention.ignores_return and not convention.terms.returns:
        caveat = f"what {function.name} returns is ignored"
        if convention.result.is_written and function.returns.integer:
            if convention.result.optional:
                caveat += "; if it stands for None, give that value with --not-found"
            else:
                caveat += "; if it is a status, add return=0, or its value for success, to --args"
        caveats.append(caveat)
    integers = tuple(
        ("", at, held) for at, name in enumerate(offer.names) if (held := convention.integers(name))
    )
    binding = Binding(
        convention.reading,
        replace(request.limits, integers=integers),
        readings=readings,
        caveats=tuple(caveats),
        conventions=unlikely,
    )
    return BoundCall(run, binding)
