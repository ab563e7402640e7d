"""Schedules with several preemptions, which are too many to try them all.

Most faults that need several have them close together in one call, while others run from start to end.
"""

import itertools
from collections.abc import Container, Iterator, Sequence
from random import Random

from ...domains.threads.scenario import Schedule
from .strands import Place, Point

Calls = dict[int, list[Point]]
"""By step, the points of one run."""


def calls_of(points: list[Point]) -> Calls:
    calls: Calls = {}
    for point in points:
        calls.setdefault(point.step, []).append(point)
    return calls


def around_one_access(calls: Calls, racing: Container[Place]) -> Iterator[Schedule]:
    """A thread's first call is preempted just before an access that can race, and again just after it."""
    first, *later = calls.values()
    others = [_turns(each, ())[0] for each in later if each[0].thread != first[0].thread]
    places = [at for at, each in enumerate(first) if each.place in racing]
    for split, cuts in itertools.product(range(1, len(others)), itertools.pairwise(places[1:])):
        before, between, after = _turns(first, cuts)
        yield (before, *others[:split], between, *others[split:], after)


def at_random(calls: Calls, racing: Container[Place], random: Random) -> Schedule:
    """One call is preempted a few times, and others run meanwhile. Some of those are preempted too."""
    victim, share = random.choice(list(calls)), random.choice((0, 0, 0.3, 1))
    turns: dict[int, list[tuple[int, int]]] = {}
    for step, call in calls.items():
        count = (
            random.choice((2, 2, 3)) if step == victim else random.randint(1, 2) * (random.random() < share)
        )
        anywhere = random.random() < 0.2
        places = [at for at, each in enumerate(call) if at and (anywhere or each.place in racing)]
        cuts = sorted(random.sample(places, min(count, len(places))))
        turns.setdefault(call[0].thread, []).extend(_turns(call, cuts))
    own = turns.pop(calls[victim][0].thread)
    order = [thread for thread, each in turns.items() for _ in each]
    others = [turns[thread].pop(0) for thread in random.sample(order, len(order))]
    schedule: list[tuple[int, int]] = []
    for before, turn in zip([None, *own], own, strict=False):
        is_a_gap = turn[0] == victim and before and before[0] == victim
        count = random.choice((1, 1, 2, 3) if is_a_gap else (0, 0, 0, 1))
        schedule, others = [*schedule, *others[:count], turn], others[count:]
    return (*schedule, *others)


def _turns(call: list[Point], cuts: Sequence[int]) -> list[tuple[int, int]]:
    """The last is long enough for the call to end, even if it has more to do this time."""
    return [(call[0].step, end - start) for start, end in itertools.pairwise([0, *cuts, 3 * len(call) + 10])]
