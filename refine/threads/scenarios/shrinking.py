"""Steps towards a scenario with fewer preemptions and fewer calls.

It is quick to try a change under the schedule that failed. If that passes, other schedules may still fail.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ...inputs.shrinking import cuts
from ...objects.drawing import shrinking
from ...objects.script import Script
from .scenario import CLOSING, SETUP, Scenario

Change = Callable[[Scenario], Iterator[Scenario]]

_SLACK = 30
_MOST_TURNS = 30


def fewer_calls(scenario: Scenario) -> Iterator[Scenario]:
    """Without some calls, or with one moved out of its thread."""
    count = len(scenario.lanes)
    for start, end in cuts(count):
        yield _moved(scenario, range(start, end), None)
    for lane in map(scenario.lane, range(1, scenario.threads + 1)):
        yield _moved(scenario, lane[:1], SETUP)
        yield _moved(scenario, lane[-1:], CLOSING)
    for pair in itertools.combinations(range(count), 2) if count <= 8 and scenario.schedule else ():
        yield _moved(scenario, pair, None)


def fewer_turns(scenario: Scenario) -> Iterator[Scenario]:
    """A call takes two of its turns at once: at the time of the earlier, or of the later."""
    turns = scenario.schedule
    for early, late in itertools.combinations(range(min(len(turns), _MOST_TURNS)), 2):
        (step, first), between = turns[early], turns[early + 1 : late]
        if step == turns[late][0] and all(each != step for each, _ in between):
            both = (step, first + turns[late][1])
            for middle in ((both, *between), (*between, both)):
                yield replace(scenario, schedule=(*turns[:early], *middle, *turns[late + 1 :]))


def plainer(scenario: Scenario, parameters: shrinking.Parameters) -> Iterator[Scenario]:
    for steps in shrinking.plainer(scenario.script.steps, parameters):
        yield replace(scenario, script=Script(steps))


def with_slack(scenario: Scenario) -> Scenario:
    """The last turn of each call is longer, so that the call still ends there if it has more to do."""
    last = {step: at for at, (step, _) in enumerate(scenario.schedule)}
    turns = (
        (step, points + _SLACK * (last[step] == at)) for at, (step, points) in enumerate(scenario.schedule)
    )
    return replace(scenario, schedule=tuple(turns))


def searched(scenario: Scenario) -> Scenario:
    """Its calls under any schedule that has no more preemptions."""
    if scenario.search != "none":
        return scenario
    threads = [thread for thread, _ in itertools.groupby(scenario.lanes[at] for at, _ in scenario.schedule)]
    most = min(len(threads) - len({*threads}), scenario.preemptions or 0)
    return replace(scenario, schedule=(), search="brief", preemptions=most)


def fewer_preemptions(scenario: Scenario) -> Iterator[Scenario]:
    if most := searched(scenario).preemptions:
        yield replace(scenario, schedule=(), search="thorough", preemptions=min(most - 1, 2))


def _moved(scenario: Scenario, indices: Sequence[int], lane: int | None) -> Scenario:
    return scenario.moved([lane if at in indices else each for at, each in enumerate(scenario.lanes)])
