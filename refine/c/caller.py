"""Calling a C function on one input several times, with its buffers placed differently each time."""

import functools
import itertools
from dataclasses import dataclass, replace
from typing import Any

from ..values.comparing import same
from ..worker.caller import Caller, Tracer
from ..worker.outcome import Outcome
from .calling.function import CFunction
from .memory.leaks import as_note
from .post_mortem import ADDRESSES, PLACEMENT


@dataclass(kw_only=True)
class CCaller(Caller):
    """Runs a C function on each input: in a few placements for an input of a batch, in all for a lone one."""

    function: CFunction

    def outcome(self, input: Any, position: int | None, tracer: Tracer | None) -> Outcome:
        """An outcome with each distinct result that the placements gave, or else with a leak."""
        library, results, trace = self.function.library, list[Any](), None
        library.addresses = self.record.details[ADDRESSES:] if position is None else None
        placements = self.function.placements(position)
        for placement in placements:
            result = self._result_in(input, placement)
            if tracer:
                taken = tracer.take()
                trace = taken if trace is None else trace
            if not (results and any(map(same, results, itertools.repeat(result)))):
                results.append(result)
        outcome = Outcome("result", tuple(results), trace=trace, notes=library.notes)
        if not library.leaks:
            return outcome
        leak = library.leaks.after_case(functools.partial(self._result_in, input), placements)
        if tracer:
            tracer.take()
        if not leak:
            return outcome
        return (
            leak if library.symbol.options.leaks else replace(outcome, notes=(*outcome.notes, as_note(leak)))
        )

    def _result_in(self, input: Any, placement: int) -> Any:
        """The function's result with its buffers in this placement."""
        function = self.function
        self.record.details[PLACEMENT] = function.placement = placement
        if function.library.leaks:
            function.library.leaks.watch(in_heap=placement >= 0)
        return function.fills.settle(lambda: self.result(input))
