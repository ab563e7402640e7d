"""The domain of an object's spec when several threads use it."""

import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from random import Random
from typing import Any

from ...inputs.constants import Constants
from ...inputs.domain import Domain
from ...inputs.fates import StepFate, StepRecord
from ...inputs.limits import Limits
from ...inputs.shrinking import descend
from ...objects.domain import Scripts
from ...objects.script import Skipped
from ...values.identity import plain_fingerprint
from .codec import ScenarioCodec, by_thread
from .generator import ScenarioGenerator
from .scenario import Execution, Scenario
from .shrinking import Change, fewer_calls, fewer_preemptions, fewer_turns, plainer, searched, with_slack

_OVERLAPPED = "calls overlapped"
_NO_OVERLAP = (
    "no two calls ever overlapped: each ran as one step, in code that refine cannot interrupt. Check its "
    "source, or record a history of real threads for `refine history`"
)
_WORK = 1500
_OTHER_SCENARIOS_TRIED = 40


class Scenarios(Domain[Scenario]):
    """The domain whose inputs are scenarios for up to this many threads."""

    def __init__(self, scripts: Scripts, threads: int) -> None:
        self.scripts, self.operations, self._threads = scripts, scripts.operations, threads
        self.names = (*scripts.names[:-1], "setup", "threads", "closing")
        self.generator = ScenarioGenerator(scripts.model, scripts.generator, threads)
        self.codec = ScenarioCodec(scripts.model, scripts.codec)

    @property
    def classes(self) -> set[type]:
        return self.scripts.classes

    def key(self, input: Scenario) -> bytes:
        return plain_fingerprint((input.script.key, input.thread_of, input.schedule, input.first_use))

    def named(self, input: Scenario) -> dict[str, Any]:
        named = self.scripts.named(input.script)
        calls = named.pop("operations")
        return named | by_thread(input, calls)

    def size(self, input: Scenario) -> int:
        return len(input.thread_of)

    def work(self, input: Scenario) -> int:
        return _WORK

    def admits(self, input: Scenario, limits: Limits) -> bool:
        return (
            bool(input.thread_of)
            and input.thread_count <= self._threads
            and self.scripts.admits(input.script, limits)
        )

    def changes_state(self, input: Scenario) -> bool:
        return self.scripts.changes_state(input.script)

    def tallies(self, result: Execution | None) -> dict[str, int]:
        return {" in threads, under {:,} schedules in all": result.tally.schedules} if result else {}

    def needed_traits(self, input: Scenario) -> dict[str, str]:
        """Calls that a lock keeps apart overlap too, since one waits while the other is under way."""
        return {_OVERLAPPED: _NO_OVERLAP} if input.thread_count > 1 else {}

    def traits(self, input: Scenario, result: Execution) -> Iterator[str]:
        if input.thread_count > 2:
            yield f"{input.thread_count} threads"
        if result.tally.overlapped:
            yield _OVERLAPPED
        if result.tally.exhausted >= 1:
            yield "all schedules with one preemption"
        if result.tally.exhausted >= 2:
            yield "with two"

    def steps(self, input: Scenario, result: Execution | None) -> Iterator[StepRecord]:
        """The steps that ran in the threads. Set-up and closing calls do not count."""
        for at in input.concurrent:
            if result and type(result.results[at]) is not Skipped:
                yield self.scripts.record(at, input.script.steps[at], StepFate.RAN, result.results[at])

    def pinned(self, input: Scenario, result: Execution | None) -> Scenario:
        if result is None:
            return input
        gil_only = result.against_the_gil is None
        return Scenario(
            input.script,
            input.thread_of,
            result.schedule,
            "none",
            result.preemptions,
            gil_only,
            result.first_use,
        )

    def rank(self, input: Scenario) -> Any:
        count, *values = self.scripts.rank(input.script)
        return (
            not input.gil_only,
            count,
            len(input.concurrent),
            values,
            searched(input).preemptions or 0,
            len(input.schedule),
        )

    def shrink(self, input: Scenario, fails: Callable[[Any], bool]) -> Any:
        def by(*changes: Change) -> Any:
            return descend(input, changes, self.rank, fails)

        renamed = functools.partial(plainer, parameters=self.scripts.examples)
        if input.search == "none" and not input.gil_only:
            input = by(self._under_the_gil)
        if input.schedule and fails(with_slack(input)):
            input = with_slack(input)
        if input.first_use and fails(replace(input, first_use=False)):
            input = replace(input, first_use=False)
        input = by(fewer_calls, fewer_turns, renamed)
        if input.search != "none":
            return input
        return by(lambda each: fewer_calls(searched(each)), fewer_preemptions)

    def _under_the_gil(self, failing: Scenario) -> Iterator[Scenario]:
        """Candidates that may fail under the GIL. Such a failure says more than a free-threaded one."""
        yield replace(failing, schedule=(), search="brief", preemptions=2, gil_only=True)
        if not failing.gil_only:
            others = itertools.islice(
                self.generator.shaped(Random(0), Limits(), Constants()), _OTHER_SCENARIOS_TRIED
            )
            yield from (replace(each, preemptions=1, gil_only=True) for each in others if each)
