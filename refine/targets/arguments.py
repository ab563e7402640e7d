"""Calling Python and C on the inputs of a user's own spec, which come from type hints or a strategy."""

import types
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..calling import Calling
from ..inputs.arguments.domain import ArgumentsDomain
from ..python import calling as in_python
from ..python.parameters import Roles
from ..values.parts import is_number
from ..worker.binding import BoundCall
from ..worker.request import Request

if TYPE_CHECKING:
    from ..c.calling.function import CFunction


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

    def call_c(self, function: "CFunction", request: Request) -> BoundCall:
        from .arguments_in_c import call_c, offer_of

        return call_c(offer_of(self.names, self.sequences, function, request), function, request)


def _in_place(name: str) -> in_python.Conversion:
    """The convention of a function that returns None, and leaves its result in this argument."""
    how = f"with {name}, as the call leaves it, for the result"
    return in_python.Conversion(how, (types.NoneType,), f"{{call}}\nreturn {name}")


def for_arguments(domain: ArgumentsDomain) -> ArgumentsCalling:
    examples = domain.examples
    sequences = [name for name in examples if not all(map(is_number, examples[name]))]
    return ArgumentsCalling(tuple(examples), tuple(sequences))
