"""Calling Python and C on the inputs of a user's own spec, which come from type hints or a strategy."""

import types
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..c.calling.alternatives import other_readings
from ..c.calling.convention import CCall, bind
from ..c.calling.function import CFunction
from ..c.calling.offer import Offer
from ..c.calling.values import is_number
from ..calling import Calling
from ..inputs.arguments.domain import ArgumentsDomain
from ..python import calling as in_python
from ..python.parameters import Roles
from ..values.results import left_in
from ..worker.binding import Binding, BoundCall
from ..worker.request import Request


@dataclass(frozen=True)
class ArgumentsCalling(Calling):
    """Passes each of the spec's arguments to one parameter of the implementation."""

    names: tuple[str, ...]
    sequences: tuple[str, ...]
    """The names of the arguments that are not numbers."""

    def call_python(self, function: Callable[..., Any], request: Request) -> BoundCall:
        roles = Roles(self.names)
        arrangement = in_python.arrange(function, roles, request.options.args)
        form = in_python.Form(
            lambda input: dict(zip(self.names, input, strict=True)),
            request.limits,
            is_direct=True,
            variations=in_python.swapped(arrangement),
            conversions=[in_python.REVERSED, *map(_in_place, self.sequences[:1])],
        )
        return in_python.call_python(function, roles, arrangement, form, request)

    def call_c(self, function: CFunction, request: Request) -> BoundCall:
        return _call_c(self.offer(function, request), function, request)

    def offer(self, function: CFunction, request: Request) -> Offer:
        """What the function can be given, and the type of the result that it is to give back."""
        returns = (
            types.NoneType
            if _is_read_back(function, self.names, self.sequences, request)
            else request.returns
        )
        return Offer(self.names, returns, self.sequences, typed=request.typed)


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


def _in_place(name: str) -> in_python.Conversion:
    """The convention of a function that returns None, and leaves its result in this argument."""
    how = f"with {name}, as the call leaves it, for the result"
    return in_python.Conversion(how, (types.NoneType,), f"{{call}}\nreturn {name}")


def for_arguments(domain: ArgumentsDomain) -> ArgumentsCalling:
    examples = domain.examples
    sequences = [name for name in examples if not all(map(is_number, examples[name]))]
    return ArgumentsCalling(tuple(examples), tuple(sequences))


def _call_c(offer: Offer, function: CFunction, request: Request) -> BoundCall:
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
