"""Calling Python and C on the inputs of a user's own spec, which come from type hints or a strategy."""

import types
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..c.calling.alternatives import other_readings
from ..c.calling.convention import bind
from ..c.calling.function import CFunction
from ..c.calling.offer import Offer
from ..c.calling.values import is_number
from ..calling import Calling
from ..inputs.arguments.domain import ArgumentsDomain
from ..python import calling as in_python
from ..python.parameters import Roles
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
        return _call_c(self.names, self.sequences, function, request)


def _in_place(name: str) -> in_python.Conversion:
    """The convention of a function that returns None, and leaves its result in this argument."""
    how = f"with {name}, as the call leaves it, for the result"
    return in_python.Conversion(how, (types.NoneType,), f"{{call}}\nreturn {name}")


def for_arguments(domain: ArgumentsDomain) -> ArgumentsCalling:
    examples = domain.examples
    sequences = [name for name in examples if not all(map(is_number, examples[name]))]
    return ArgumentsCalling(tuple(examples), tuple(sequences))


def _call_c(
    names: tuple[str, ...], sequences: tuple[str, ...], function: CFunction, request: Request
) -> BoundCall:
    offer = Offer(names, request.returns, sequences, typed=request.typed)
    convention = bind(function, offer, request.options, request.spec_argument)

    def run(input: Any) -> Any:
        with function.memory() as memory:
            if request.abstraction is None:
                result, after = convention.call(input, memory), input
            else:
                result, after = convention.call_and_read_back(input, memory)
        return request.result(result, after)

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
    binding = Binding(
        convention.reading, request.limits, readings=readings, caveats=tuple(caveats), conventions=unlikely
    )
    return BoundCall(run, binding)
