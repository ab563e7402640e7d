"""A reference in C. It runs in a worker of its own, so its crash is an error and not the end of refine."""

import contextlib
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..c import assertions
from ..c.building.compiling import Hooks
from ..c.building.prebuilt import is_library
from ..c.calling.convention import bind
from ..c.calling.function import CFunction
from ..c.hints import Declared
from ..c.post_mortem import PostMortem
from ..errors import RefineError, SpecError
from ..oracle.queries import Membership
from ..oracle.time_limit import SpecHang
from ..specs.by_reference import ByReference
from ..specs.reference import Reference
from ..targets import for_c
from ..targets.arguments import ArgumentsCalling
from ..targets.arguments_in_c import offer_of, result_of
from ..targets.target import Target
from ..values.comparing import same
from ..values.raised import Raised
from ..values.showing import describe
from ..values.stand_ins import Opaque, TooLarge
from ..worker.binding import Binding, BoundCall
from ..worker.libraries import source_line
from ..worker.outcome import Outcome
from ..worker.process import Worker
from ..worker.request import Request
from ..worker.supervising import CallBudget

_OUTSIDE = Raised.of(AssertionError)
"""What the worker gives for an input on which an `assert` fails."""
_MOST_KEPT = 4000
_SECONDS_TO_SHRINK = 2
_OTHER_JUNK = "-ftrivial-auto-var-init=pattern"
_KEEP_IT_OUT = "If that input is not meant, keep it out with --where, or with `assert` in the reference."


@dataclass(frozen=True)
class ReferenceCalling(ArgumentsCalling):
    """Calls a C reference: a failed `assert` ends only the call, and no change to an input goes unseen."""

    declared: Declared
    is_prebuilt: bool
    may_change_inputs: bool
    """Whether the user has said that only the return value counts."""

    def c_hooks(self) -> Hooks | None:
        return None if self.is_prebuilt else assertions.hooks_for(self.declared.prototype)

    def call_c(self, function: CFunction, request: Request) -> BoundCall:
        offer = offer_of(self.names, self.sequences, function, request)
        convention = bind(function, offer, request.options, request.spec_argument)
        result_in = {self.names[at] for at in request.outputs}
        if convention.result.is_written:
            result_in.add(convention.result.holder)
        watched = [
            at
            for at, name in enumerate(self.names)
            if name in self.sequences and name not in result_in and not convention.types[name].const
        ]
        if not self.is_prebuilt:
            assertions.guard(function)

        def run(input: Any) -> Any:
            given = list(input)
            try:
                result, after = result_of(function, convention, given, request.outputs, bool(watched))
            except assertions.FailedAssertion:
                return _OUTSIDE
            for at in () if self.may_change_inputs else watched:
                if not (same(given[at], after[at]) or same(result, after[at])):
                    raise self.declared.doubt_on_change(self.names[at])
            return request.result(result, after)

        caveats = [f"what {function.name} returns is ignored"] if convention.ignores_return else []
        if self.may_change_inputs:
            caveats += [f"what the reference leaves in {self.names[at]} was not compared" for at in watched]
        return BoundCall(run, Binding(convention.reading, request.limits, caveats=tuple(caveats)))


@dataclass(kw_only=True)
class CReference(Reference):
    """Gives the results of a C function. Whoever makes one calls `start`, and then `close`."""

    target: Target
    calling: ReferenceCalling
    left_in: tuple[int, ...]
    """The positions of the arrays that are the result."""
    watch: Callable[[], None]
    is_wanted: Callable[[Any], bool] = lambda input: True
    """False for an input that the reference is not to be given."""
    _outcomes: dict[bytes, Outcome] = field(default_factory=dict)
    _open: contextlib.ExitStack = field(default_factory=contextlib.ExitStack)
    _worker: Worker = field(init=False)
    _other_build: Worker | None = None
    _request: Request = field(init=False)
    _binding: Binding = field(init=False)
    _has_shrunk: bool = False

    @property
    def outputs(self) -> tuple[int, ...]:
        return self.left_in

    @property
    def returns(self) -> Any:
        return self.declared

    def caveats(self) -> list[str]:
        return list(self._binding.caveats)

    def start(self, request: Request) -> None:
        self._request = request
        self._worker, self._binding = self._started(self.target)

    def close(self) -> None:
        self._open.close()

    def _started(self, target: Target) -> tuple[Worker, Binding]:
        request = replace(self._request, options=target.options)
        worker = Worker(*for_c.prepare_call(target, self.calling, request), request, PostMortem(), self.watch)
        self._open.callback(worker.close)
        return worker, worker.start()

    def run_ahead(self, inputs: Sequence[Any], seconds: float | None = None) -> None:
        """Find the outcomes of many inputs at once, which is much quicker. This stops at a mistake."""
        waiting, budget = list(filter(self.is_wanted, inputs)), self._budget(seconds)
        while waiting:
            outcomes = self._worker.run(waiting, budget)
            for input, outcome in zip(waiting, outcomes, strict=False):
                self._keep(input, outcome)
            waiting = [] if _mistake_in(outcomes[-1]) else waiting[len(outcomes) :]

    def _budget(self, seconds: float | None = None) -> CallBudget:
        return CallBudget(min(self.target.options.timeout, seconds or self.target.options.timeout))

    def _keep(self, input: Any, outcome: Outcome) -> None:
        if len(self._outcomes) > _MOST_KEPT:
            del self._outcomes[next(iter(self._outcomes))]
        self._outcomes[self.domain.key(input)] = outcome

    def _outcome(self, input: Any) -> Outcome:
        key = self.domain.key(input)
        if key not in self._outcomes:
            self._keep(input, self._worker.run([input], self._budget())[0])
        return self._outcomes[key]

    def fits(self, input: Any) -> bool:
        """Whether the types of the parameters can hold the input."""
        outcome = self._outcome(input)
        return outcome.kind != "result" or bool(outcome.results)

    def result(self, input: Iterable[Any]) -> Any:
        outcome = self._outcome(input)
        if _mistake_in(outcome):
            raise self._error(*self._shrunk(input, outcome))
        if not self.fits(input):
            raise RefineError(f"the types of {self.target.name} cannot hold {describe(input)}.")
        if outcome.kind != "result" or outcome.results[0] == _OUTSIDE:
            raise AssertionError
        return outcome.results[0]

    def confirm(self, input: Any, expected: Any) -> None:
        """Raise unless a fresh process gives this result too, with other junk in uninitialised memory."""
        if self._other_build is None:
            self._other_build = self._started_otherwise()
        try:
            outcome = self._other_build.run([input], self._budget())[0]
        finally:
            self._other_build.stop()
        if outcome.kind == "result" and not all(same(expected, each) for each in outcome.results):
            outcome = replace(outcome, results=(expected, *outcome.results))
        if _mistake_in(outcome):
            raise self._error(input, outcome)

    def _started_otherwise(self) -> Worker:
        options = self.target.options
        if not is_library(self.target.location):
            for flag in (_OTHER_JUNK, ""):  # An older compiler lacks the flag.
                other = replace(options, no_sanitizers=True, cflags=f"{options.cflags} {flag}")
                with contextlib.suppress(RefineError):
                    return self._started(replace(self.target, options=other))[0]
        return self._started(self.target)[0]

    def _shrunk(self, input: Any, outcome: Outcome) -> tuple[Any, Outcome]:
        """A simpler input that ends in the same way, with its outcome. Only the first mistake gets one."""
        if self._has_shrunk or outcome.cut_off:
            return input, outcome
        self._has_shrunk, deadline = True, time.monotonic() + _SECONDS_TO_SHRINK
        simplest = input, outcome

        def fails(candidate: Any) -> bool:
            nonlocal simplest
            if time.monotonic() > deadline or not self.is_wanted(candidate):
                return False
            found = self._worker.run([candidate], self._budget(_SECONDS_TO_SHRINK / 4))[0]
            is_alike = found.kind == outcome.kind and bool(_mistake_in(found))
            simplest = (candidate, found) if is_alike else simplest
            return is_alike

        self.domain.shrink(input, fails)
        return simplest

    def _error(self, input: Any, outcome: Outcome) -> SpecError:
        line = source_line(*outcome.frame) if outcome.frame else ""
        lines = [f"{self.target.name}: on {describe(input)} the reference {_mistake_in(outcome)}{line}"]
        if len(outcome.results) > 1:
            lines.append("It reads uninitialised memory, or keeps state between calls. Mend that.")
        else:
            lines.append(_KEEP_IT_OUT)
        if outcome.finding == "undefined":
            lines.append("--ignore undefined takes whatever the compiled code then does.")
        if self.calling.sequences or "out" in self.calling.declared.roles:
            lines.append(f"It was called as {self._binding.text}. --args can say otherwise.")
        if outcome.kind == "memory" and "out" in self.calling.declared.roles:
            lines.append(
                "If `out` is misread, give --args result=number for one number, result=string for a text "
                "that ends in a NUL, or room=measured for an array of another length."
            )
        return (SpecHang if outcome.cut_off else SpecError)("\n".join(lines))

    def mistake(self, input: Iterable[Any], mistake: str) -> SpecError:
        return SpecError(f"{self.target.name}: on {describe(input)} the reference {mistake}.")


def _mistake_in(outcome: Outcome) -> str:
    """What is wrong with an outcome of the reference, or "" if nothing is."""
    if outcome.kind != "result":
        if assertions.died_of_an_assertion(outcome):
            return ""
        return f"has undefined behaviour: {outcome.detail}" if outcome.place else outcome.detail
    if len(outcome.results) > 1 and not all(isinstance(each, Opaque) for each in outcome.results):
        other = next((each for each in outcome.results if not same(outcome.results[0], each)), None)
        return f"gives {describe(outcome.results[0], 100)} in one call, and {describe(other, 100)} in another"
    first = outcome.results[0] if outcome.results else None
    return (
        f"gives {first.text}" if isinstance(first, Opaque) and type(first) not in (Raised, TooLarge) else ""
    )


class ByCReference(ByReference):
    """Judges a result by a C reference's, and rejects it only once the reference has repeated itself."""

    reference: CReference

    def contract(self, input: Iterable[Any]) -> Any:
        return super().contract(input) if self.reference.fits(input) else "unfit"

    def _rejected(self, input: Iterable[Any], expected: Any) -> Membership:
        if type(expected) is TooLarge:
            return "undecided"
        self.reference.confirm(input, expected)
        return "rejected"
