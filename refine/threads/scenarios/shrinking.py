"""The candidates that shrinking tries: scenarios with fewer calls and fewer preemptions.

It is quick to try a change under the schedule that failed. If that passes, other schedules may still fail.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ...inputs.shrinking import cuts
from ...objects.drawing import shrinking
from .scenario import CLOSING, SETUP, Scenario

Change = Callable[[Scenario], Iterator[Scenario]]

_SLACK = 30
_MOST_TURNS = 30
_MOST_STEPS_FOR_PAIRS = 8


def fewer_calls(scenario: Scenario) -> Iterator[Scenario]:
    """The scenario without some calls, or with one moved from its thread to the set-up or the closing."""
    count = len(scenario.thread_of)
    for start, end in cuts(count):
        yield _moved(scenario, range(start, end), None)
    for steps in map(scenario.steps_of, range(1, scenario.thread_count + 1)):
        yield _moved(scenario, steps[:1], SETUP)
        yield _moved(scenario, steps[-1:], CLOSING)
    if count <= _MOST_STEPS_FOR_PAIRS and scenario.schedule:
        for pair in itertools.combinations(range(count), 2):
            yield _moved(scenario, pair, None)


def fewer_turns(scenario: Scenario) -> Iterator[Scenario]:
    """The scenario with two turns of one call joined: at the time of the earlier, or of the later."""
    turns = scenario.schedule
    for early, late in itertools.combinations(range(min(len(turns), _MOST_TURNS)), 2):
        (step, first), between = turns[early], turns[early + 1 : late]
        if step == turns[late][0] and all(each != step for each, _ in between):
            both = (step, first + turns[late][1])
            for middle in ((both, *between), (*between, both)):
                yield replace(scenario, schedule=(*turns[:early], *middle, *turns[late + 1 :]))


def plainer(scenario: Scenario, parameters: shrinking.Parameters) -> Iterator[Scenario]:
    for steps in shrinking.plainer(scenario.script.steps, parameters):
        yield replace(scenario, script=scenario.script.with_steps(steps))
    for script in shrinking.made_more_plainly(scenario.script, parameters):
        yield replace(scenario, script=script)


def with_slack(scenario: Scenario) -> Scenario:
    """The scenario with a longer last turn for each call, so that a call with more to do still ends there."""
    last = {step: at for at, (step, _) in enumerate(scenario.schedule)}
    turns = (
        (step, points + _SLACK if last[step] == at else points)
        for at, (step, points) in enumerate(scenario.schedule)
    )
    return replace(scenario, schedule=tuple(turns))


def searched(scenario: Scenario) -> Scenario:
    """The scenario, set to try the schedules that have no more preemptions than its own fixed one."""
    if scenario.search != "none":
        return scenario
    threads = [
        thread for thread, _ in itertools.groupby(scenario.thread_of[at] for at, _ in scenario.schedule)
    ]
    most = min(len(threads) - len({*threads}), scenario.preemptions or 0)
    return replace(scenario, schedule=(), search="brief", preemptions=most)


def fewer_preemptions(scenario: Scenario) -> Iterator[Scenario]:
    if most := searched(scenario).preemptions:
        yield replace(scenario, schedule=(), search="thorough", preemptions=min(most - 1, 2))


def _moved(scenario: Scenario, indices: Sequence[int], thread: int | None) -> Scenario:
    return scenario.moved([thread if at in indices else each for at, each in enumerate(scenario.thread_of)])
