"""Calling one Python function in many ways, without loading it again for each."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ..c.calling.function import CFunction
from ..calling import Calling
from ..errors import RefineError
from ..worker.binding import Binding, BoundCall, Variation
from ..worker.request import Request


@dataclass(frozen=True)
class Varying(Calling):
    """Takes (variation, input) for an input.

    With None for the input, the result is the variation's limits, or None if it is refused.
    """

    calling: Calling

    def call_python(self, function: Callable[..., Any], request: Request) -> BoundCall:
        @functools.cache
        def call_for(variation: Variation) -> BoundCall:
            options, namespace = (
                variation.applied(request.options),
                {"function": function, "adapter": function},
            )
            if variation.adapter:
                exec(variation.adapter.code, namespace)
            limits = replace(request.limits, undirected=options.undirected)
            return self.calling.call_python(
                namespace["adapter"], replace(request, options=options, limits=limits)
            )

        def run(order: tuple[Variation, Any]) -> Any:
            variation, input = order
            if input is not None:
                return call_for(variation).run(input)
            try:
                return call_for(variation).binding.limits
            except RefineError:
                return None

        return BoundCall(run, Binding("", request.limits))

    def call_c(self, function: CFunction, request: Request) -> BoundCall:
        raise NotImplementedError("a C function is bound anew for each variation")
