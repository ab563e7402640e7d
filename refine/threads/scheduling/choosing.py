"""Which schedules to try: all with no preemption, then all with one, and so on, and then random ones.

To preempt a thread matters only before an access that can race. That is one at a place where some run has
touched what another thread touched, with no lock in common, and one of the two wrote.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Container, Hashable, Iterator, Sequence
from random import Random
from typing import NamedTuple

from ..scenarios.scenario import SETUP, Scenario, Schedule
from .points import ANYTHING, Place, Point
from .scheduler import MOST_POINTS

_DEEPEST = 4
_MOST_VISITS = 4
"""A loop is preempted in its first few turns. Only random schedules do so in the later ones."""
_A_RUN = 50
"""The fixed cost of one run, counted in scheduling points."""
_A_CALL_ALONE = 2
"""The cost of each call of the set-up, likewise."""


class _Effort(NamedTuple):
    """What each stage of a search may spend, in points."""

    shallow: int
    """For the schedules with at most one preemption."""
    deep: int
    random: int


_EFFORTS = {"brief": _Effort(30_000, 2500, 1500), "thorough": _Effort(200_000, 100_000, 15_000)}


class _Trace(NamedTuple):
    """The points that one run passed."""

    points: list[Point]
    fixed: int
    """How many first points the run's schedule fixed. Branches at those belong to earlier traces."""
    preemptions: int


class _Branch(NamedTuple):
    """A schedule that follows a trace up to a point, and there chooses another thread."""

    trace: int
    point: int
    thread: int


class ScheduleSearch:
    """Tries the schedules of one scenario, by calling `run` on each, until its effort is spent."""

    def __init__(self, scenario: Scenario, run: Callable[[Schedule], list[Point]]) -> None:
        self._scenario, self._run, self._random = scenario, run, Random(scenario.script.key)
        self._effort = _EFFORTS[scenario.search]
        self._traces: list[_Trace] = []
        self._tried: set[_Branch] = set()
        self._racing: set[Place] = set()
        self._left = self._effort.shallow
        self._fixed_cost = _A_RUN + _A_CALL_ALONE * scenario.thread_of.count(SETUP)
        self._was_cut_short = False
        """Whether a run had more points than are recorded."""
        self.exhausted = -1
        """All schedules with up to this many preemptions have been tried."""

    def explore(self) -> None:
        wanted = self._scenario.preemptions
        self._traces.append(_Trace(self._learn_from(()), 0, 0))
        for bound in range(1 + min(_DEEPEST, _DEEPEST if wanted is None else wanted)):
            if bound == 2:
                self._left = self._effort.deep
            if not self._exhaust(bound, even_partly=bound < 2 or wanted is not None):
                break
            self.exhausted = -1 if self._was_cut_short else bound
        if self._scenario.thread_count > 1 and not self._scenario.gil_only and wanted is None:
            self._spend(self._effort.deep if self.exhausted < 3 else 0, self._around_accesses())
            self._spend(self._effort.random, self._random_schedules())

    def _exhaust(self, bound: int, even_partly: bool) -> bool:
        """Try all schedules with up to `bound` preemptions. False if the effort left is not enough.

        Unless `even_partly`, none are tried if they look too many.
        """
        cost = self._fixed_cost + len(self._traces[0].points)
        while branches := self._untried(bound):  # A run may show a new place to race, in any trace.
            if len(branches) * cost > self._left and not even_partly:
                return False
            for branch in branches:
                if self._left <= 0:
                    return False
                self._try(branch)
        return True

    def _try(self, branch: _Branch) -> None:
        self._tried.add(branch)
        points, _, preemptions = self._traces[branch.trace]
        upcoming = (each.step for each in points[branch.point :] if each.thread == branch.thread)
        step = next(upcoming, self._scenario.steps_of(branch.thread)[-1])
        schedule = (*turns_of(points[: branch.point]), (step, 1))
        if not points[branch.point].is_free:
            preemptions += 1
        self._traces.append(_Trace(self._learn_from(schedule), branch.point + 1, preemptions))

    def _untried(self, bound: int) -> list[_Branch]:
        """The branches left within the bound: first those that the GIL permits, and one at each place.

        Code that seldom runs, such as that which grows a table, is then tried even if the effort runs out.
        """
        branches = [
            branch
            for number, trace in enumerate(self._traces)
            for branch in self._branches(number, trace.preemptions < bound)
            if branch not in self._tried
        ]
        self._random.shuffle(branches)
        seen, keys = Counter[Place](), {}
        for each in branches:
            point = self._traces[each.trace].points[each.point]
            seen[point.place] += 1
            keys[each] = not point.gil_may_switch, seen[point.place]
        return sorted(branches, key=keys.__getitem__)

    def _branches(self, number: int, may_preempt: bool) -> Iterator[_Branch]:
        points, fixed, _ = self._traces[number]
        places = [at for at in range(fixed, len(points)) if points[at].is_free]
        if may_preempt:
            places += [at for at in self._preemptions(points) if at >= fixed]
        for at in places:
            yield from (_Branch(number, at, each) for each in points[at].ready if each != points[at].thread)

    def _preemptions(self, points: list[Point]) -> Iterator[int]:
        """The indices of the points worth preempting: one between two racing accesses, the GIL's if any."""
        thread, has_raced, gil_point = 0, False, None
        for at, point in enumerate(points):
            if point.thread != thread or point.is_free:
                thread, has_raced, gil_point = point.thread, False, None
            elif point.place is None:
                yield at
                has_raced, gil_point = False, None
            elif point.gil_may_switch:
                gil_point = at
            if point.place in self._racing:
                is_permitted = gil_point is not None or not self._scenario.gil_only
                if has_raced and is_permitted and point.visits <= _MOST_VISITS:
                    yield at if gil_point is None else gil_point
                has_raced, gil_point = True, None

    def _around_accesses(self) -> Iterator[Schedule]:
        """`around_one_access` for each thread, from a run in which it went first. Fewest calls first."""
        firsts = {each.points[0].thread: each.points for each in self._traces if not each.preemptions}
        for thread in sorted(firsts, key=self._scenario.thread_of.count):
            yield from around_one_access(calls_of(firsts[thread]), self._racing)

    def _random_schedules(self) -> Iterator[Schedule]:
        while True:
            calls = calls_of(self._random.choice(self._traces).points)
            yield at_random(calls, self._racing, self._random)

    def _spend(self, points: int, schedules: Iterator[Schedule]) -> None:
        self._left = points
        for schedule in itertools.takewhile(lambda _: self._left > 0, schedules):
            self._learn_from(schedule)

    def _learn_from(self, schedule: Schedule) -> list[Point]:
        """Run a schedule, note the places at which it shows that accesses can race, and give its points."""
        points = self._run(schedule)
        self._left -= self._fixed_cost + len(points)
        self._was_cut_short |= len(points) >= MOST_POINTS
        uses: dict[Hashable, dict[tuple[int, bool, frozenset[int]], set[Place]]] = {}
        for point in points:
            for thing in point.touches:
                kinds = uses.setdefault(thing, {})
                kinds.setdefault((point.thread, point.writes, point.locks), set()).add(point.place)
        if ANYTHING[0] in uses:
            self._racing.update(each.place for each in points if each.touches)
        for kinds in uses.values():
            for one, other in itertools.combinations(kinds, 2):
                if one[0] != other[0] and (one[1] or other[1]) and one[2].isdisjoint(other[2]):
                    self._racing.update(kinds[one], kinds[other])
        return points


def turns_of(points: list[Point]) -> Schedule:
    """The schedule that passes these points."""
    turns = itertools.groupby([each.step for each in points])
    return tuple([(step, len(list(passed))) for step, passed in turns])


Calls = dict[int, list[Point]]
"""By step, the points of one run."""


def calls_of(points: list[Point]) -> Calls:
    calls: Calls = {}
    for point in points:
        calls.setdefault(point.step, []).append(point)
    return calls


def around_one_access(calls: Calls, racing: Container[Place]) -> Iterator[Schedule]:
    """Schedules that preempt the first call just before an access that can race, and again after it."""
    first, *later = calls.values()
    others = [_turns(each, ())[0] for each in later if each[0].thread != first[0].thread]
    places = [at for at, each in enumerate(first) if each.place in racing]
    for split, cuts in itertools.product(range(1, len(others)), itertools.pairwise(places[1:])):
        before, between, after = _turns(first, cuts)
        yield (before, *others[:split], between, *others[split:], after)


def at_random(calls: Calls, racing: Container[Place], random: Random) -> Schedule:
    """A schedule that preempts one call a few times. Others run meanwhile, and some are preempted too."""
    victim, share = random.choice(list(calls)), random.choice((0, 0, 0.3, 1))
    turns: dict[int, list[tuple[int, int]]] = {}
    for step, call in calls.items():
        count = random.choice((2, 2, 3)) if step == victim else random.randint(1, 2)
        if step != victim and random.random() >= share:
            count = 0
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
    """A call's turns, if it is preempted at the `cuts`. The last has slack, in case the call runs longer."""
    return [(call[0].step, end - start) for start, end in itertools.pairwise([0, *cuts, 3 * len(call) + 10])]
