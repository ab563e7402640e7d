"""The scheduler. Threads come to it at each point, and it says which of them goes on.

Only the thread that is running calls it, so it needs no lock. Time passes only when threads sleep or wait.
"""

import math
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NoReturn, Protocol

from ...options import MOST_THREADS
from ...worker.outcome import Outcome
from ..scenarios.scenario import Schedule
from .pool import shut_gate
from .strands import Place, Point, Strand

_MOST_POINTS = 20_000
_A_LONG_TURN = 2000
_PAUSES_BEFORE_YIELDING = 2
_A_LONG_SLEEP = 0.02
_A_YIELD = _A_POLL = 0.001
_MOST_POLLS = 400
_ALL_DONE = -1


@dataclass(slots=True)
class _Turn:
    thread: int
    step: int
    left: int


class Strangers(Protocol):
    """Tells of the threads that the code has started. They are not scheduled."""

    def has_strangers(self) -> bool: ...

    def was_nudged(self) -> bool:
        """Whether one has released or signalled something since this was last asked."""


class Scheduler:
    def __init__(self, patience: int, strangers: Strangers) -> None:
        """After `patience` repeats a thread is taken to spin."""
        self._patience, self._strangers, self.has_strangers = patience, strangers, strangers.has_strangers
        self.strands = [Strand(number, Point(number, -1)) for number in range(MOST_THREADS + 1)]
        self.current, self.now, self.passed = self.strands[0], 0.0, 0
        """`now` is the time that sleeps and waits have skipped, and `passed` counts all points."""
        self.ended = shut_gate()
        """It opens when there is no more to run."""
        self.halted: Outcome | None = None
        """Why no thread can go on, if none can. It is a "result" if the code is not to blame."""
        self.begin((), ())

    def begin(self, schedule: Schedule, lanes: Sequence[int]) -> None:
        """Begin a run, in thread 0. `lanes` has the thread of each step."""
        self.points: list[Point] = []
        self.preemptions, self._polls = 0, 0
        self.against_the_gil: Place = None
        self.holders: dict[int, list[tuple[int, bool]]] = {}
        """By lock, each thread that holds it, and whether alone."""
        self._turns = [_Turn(lanes[step], step, points) for step, points in reversed(schedule)]
        self._waiting: list[Strand] = []
        self._ready: tuple[int, ...] = (0,)
        self._could_slip: tuple[int, ...] = ()
        self.strands[0].is_done, self.strands[0].locks = False, frozenset()

    def run_threads(self, first_steps: list[int]) -> None:
        """In thread 0: let the others make their calls, and wait until they have."""
        for strand, step in zip(self.strands[1:], first_steps, strict=False):
            strand.is_done, strand.locks, strand.pending = False, frozenset(), Point(strand.number, step)
        if first_steps:
            self.current.awaits = _ALL_DONE
            self._go_on_without()

    def finish(self) -> None:
        """The running thread has made its calls. This returns when it is chosen in another run."""
        self.current.is_done = True
        if all(each.is_done for each in self.strands[1:]):
            self.strands[0].awaits = 0
        self._go_on_without()

    def begin_call(self, step: int) -> None:
        me = self.current
        me.visits, me.repeats, me.pauses, me.has_waited = {}, 0, 0, False
        if me.pending.step != step:
            me.pending = Point(me.number, step)
            self._step_aside()
            self._go_on(False)

    def access(self, place: Place, touches: Collection[Hashable], writes: bool, is_breakable: bool) -> None:
        self._reach(place, touches, writes, self.current.locks, is_breakable)

    def touch(self, place: Place, lock: int, is_breakable: bool = True) -> None:
        """The thread is about to use a lock, or some other thing on which threads wait."""
        self._reach(place, (-lock,), True, frozenset(), is_breakable)

    def pause(self, place: Place, seconds: float) -> None:
        """The thread sleeps. Once it has done so a few times in one call, it is taken to wait for another.

        No thread is held up for as long as a long sleep lasts, so the calls that are under way go first.
        """
        me, end = self.current, self.now + seconds
        me.pauses += 1
        me.pending = Point(me.number, me.pending.step, place, (), visits=me.pauses)
        self._step_aside()
        if seconds >= _A_LONG_SLEEP:
            me.behind = {each.number for each in self.under_way() if not each.is_asleep}
            self._find_ready()
        me.is_asleep = True
        self._go_on(me.pauses > _PAUSES_BEFORE_YIELDING)
        if overdue := {each.number for each in self._waiting if each.deadline <= end}:
            me.pending, me.behind = replace(me.pending), overdue  # Their time ran out during the sleep.
            self._pass_time(end)
            self._go_on(False)
        me.is_asleep, self.now = False, max(self.now, end)

    def under_way(self) -> list[Strand]:
        """The other threads that are in a call, and could go on."""
        others = (self.strands[each] for each in self._ready if each != self.current.number)
        return [each for each in others if each.pending.place is not None]

    def wait(self, place: Place, thing: int, is_lock: bool, seconds: float, may_slip: bool = False) -> bool:
        """Until the thing is woken. False if the time ran out first.

        If it `may_slip`, the schedule can end a call's first wait at once, for no reason.
        """
        me = self.current
        me.pending = Point(me.number, me.pending.step, place, (-thing,), True)
        if may_slip and not me.has_waited:
            me.has_waited, self._could_slip = True, (me.number,)
            if self._turns and self._turns[-1].step == me.pending.step and self._turns[-1].left:
                me.pending.has_slipped, self._could_slip = True, ()
                self._go_on(False)
                return True
        me.awaits, me.awaits_a_lock, me.deadline = thing, is_lock, self.now + seconds
        self._waiting.append(me)
        self._go_on_without()
        return me.was_woken

    def wake(self, thing: int, everyone: bool = True) -> None:
        """Unless it is for everyone, it is for the thread that has waited longest."""
        if self._waiting:
            self._resume([each for each in self._waiting if each.awaits == thing][: None if everyone else 1])

    def took(self, lock: int, is_exclusive: bool = True) -> None:
        self.holders.setdefault(lock, []).append((self.current.number, is_exclusive))
        if is_exclusive:
            self.current.locks |= {lock}

    def released(self, lock: int) -> None:
        """A thread may release a lock that another took."""
        if holders := self.holders.get(lock):
            holder = next((each for each in holders if each[0] == self.current.number), holders[0])
            holders.remove(holder)
            if holder not in holders:
                self.strands[holder[0]].locks -= {lock}
        self.wake(lock)

    def halt(self, why: Outcome) -> NoReturn:
        """Leave every thread where it is, for good."""
        self.halted = why
        self.ended.release()
        while True:
            shut_gate().acquire()

    def _reach(
        self,
        place: Place,
        touches: Collection[Hashable],
        writes: bool,
        locks: frozenset[int],
        breakable: bool,
    ) -> None:
        me = self.current
        if not me.number:
            return
        visits = me.visits[place, touches] = me.visits.get((place, touches), 0) + 1
        me.repeats = me.repeats + 1 if visits > 1 else 0
        me.pending = Point(me.number, me.pending.step, place, touches, writes, locks, breakable, visits)
        # A loop that seems to get somewhere may yet be waiting, so it has to give way now and then.
        self._go_on(me.repeats > self._patience or (visits == 1 and len(me.visits) % _A_LONG_TURN == 0))

    def _go_on_without(self) -> None:
        """The running thread cannot go on."""
        self._step_aside()
        self._find_ready()
        self._go_on(False)

    def _go_on(self, yields: bool) -> None:
        me, self.passed = self.current, self.passed + 1
        if yields:
            me.repeats = 0
            self._step_aside()
            self._pass_time(self.now + _A_YIELD)
        if not self._ready:
            self._get_unstuck()
        chosen = self.strands[self._chosen(me, yields) if self._ready[0] else 0]
        if chosen is not me:
            self.current = chosen
            chosen.gate.release()
            me.gate.acquire()

    def _step_aside(self) -> None:
        """No sleeper need wait any longer for the running thread."""
        for each in self.strands:
            if self.current.number in each.behind:
                each.behind.remove(self.current.number)
                self._find_ready()

    def _pass_time(self, until: float) -> None:
        self.now = max(self.now, until)
        self._resume([each for each in self._waiting if each.deadline <= self.now], woken=False)

    def _chosen(self, me: Strand, yields: bool) -> int:
        ready = self._ready
        can_stay = me.number in ready and not yields
        number = self._planned(yields) if self._turns else 0
        if not number:
            number = me.number if can_stay else next((each for each in ready if each > me.number), ready[0])
        if can_stay and number != me.number:
            self.preemptions += 1
            if not me.pending.is_breakable:
                self.against_the_gil = me.pending.place
        if len(self.points) < _MOST_POINTS:
            point = self.strands[number].pending
            point.ready, point.is_free = () if yields else ready + self._could_slip, not can_stay
            self.points.append(point)
        self._could_slip = ()
        return number

    def _planned(self, yields: bool) -> int:
        """The thread whose turn it is, or 0. It first ends any calls that it has before the turn's own."""
        while self._turns:
            turn = self._turns[-1]
            step = self.strands[turn.thread].pending.step
            if turn.left and turn.thread in self._ready and step <= turn.step:
                turn.left -= step == turn.step or yields
                return turn.thread
            self._turns.pop()
        return 0

    def _find_ready(self) -> None:
        self._ready = tuple(
            [each.number for each in self.strands if not (each.is_done or each.awaits or each.behind)]
        )

    def _resume(self, strands: list[Strand], woken: bool = True) -> None:
        for each in strands:
            each.awaits, each.was_woken = 0, woken
            self._waiting.remove(each)
        if strands:
            self._find_ready()

    def _get_unstuck(self) -> None:
        """Every thread waits. A stranger may help, or a time limit, and otherwise nothing will."""
        first = min(self._waiting, key=lambda each: each.deadline)
        if self.has_strangers() or self._strangers.was_nudged():
            self._polls += 1
            if self._polls > _MOST_POLLS:
                self.halt(Outcome("result", detail="maybe for a thread that the code started"))
            shut_gate().acquire(timeout=_A_POLL)
            self._resume(list(self._waiting))
        elif first.deadline < math.inf:
            self._pass_time(first.deadline)
        elif any(each.awaits_a_lock and not self.holders.get(each.awaits) for each in self._waiting):
            self.halt(Outcome("result", detail="for a lock that none of the calls had taken"))
        else:
            self.halt(Outcome("deadlock", detail="every thread that has not ended waits, and none can go on"))
