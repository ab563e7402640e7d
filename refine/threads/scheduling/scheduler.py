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
from .points import Place, Point, ScheduledThread
from .pool import closed_gate

MOST_POINTS = 20_000
_A_LONG_TURN = 2000
_PAUSES_BEFORE_YIELDING = 2
_A_LONG_SLEEP = 0.02
_LONGEST_HOLD_UP = 1.0
"""A lock's holder may be preempted for this many seconds, so a wait with no longer a limit can run out."""
_MOST_EARLY_ENDS = 4
_A_YIELD = _A_POLL = 0.001
_MOST_POLLS = 400
_ALL_DONE = -1


@dataclass(slots=True)
class _Turn:
    """One entry of a schedule as it is carried out, with the number of points that it has left."""

    thread: int
    step: int
    left: int


class ForeignThreads(Protocol):
    """Tells of the threads that the code has started itself. They are not scheduled."""

    def has_foreign_threads(self) -> bool: ...

    def take_foreign_signal(self) -> bool:
        """Whether a foreign thread has released or signalled something since this was last asked."""


class Scheduler:
    """Lets one thread run at a time, as a schedule says, and records the points that the threads pass."""

    def __init__(self, spin_repeats: int, foreign: ForeignThreads) -> None:
        """A thread that repeats more than `spin_repeats` points in a row is taken to spin, and yields."""
        self._spin_repeats, self._foreign = spin_repeats, foreign
        self.has_foreign_threads = foreign.has_foreign_threads
        self.threads = [ScheduledThread(number, Point(number, -1)) for number in range(MOST_THREADS + 1)]
        self.current, self.now, self.passed = self.threads[0], 0.0, 0
        """`now` is the time that sleeps and waits have skipped, and `passed` counts all points."""
        self.ended = closed_gate()
        """Released when there is no more to run."""
        self.halted: Outcome | None = None
        """Why no thread can go on, if none can. Its kind is "result" if the code is not to blame."""
        self.begin((), ())

    def begin(self, schedule: Schedule, thread_of: Sequence[int]) -> None:
        """Begin a run, in thread 0. `thread_of` has the thread of each step."""
        self.points: list[Point] = []
        self.preemptions, self._polls = 0, 0
        self.against_the_gil: Place = None
        self.holders: dict[int, list[tuple[int, bool]]] = {}
        """By lock, each thread that holds it, and whether exclusively."""
        self._turns = [_Turn(thread_of[step], step, points) for step, points in reversed(schedule)]
        self._waiting: list[ScheduledThread] = []
        self._ready: tuple[int, ...] = (0,)
        self._could_wake: tuple[int, ...] = ()
        self.threads[0].is_done, self.threads[0].locks = False, frozenset()

    def run_threads(self, first_steps: list[int]) -> None:
        """In thread 0: let the others make their calls, and wait until they have."""
        for thread, step in zip(self.threads[1:], first_steps, strict=False):
            thread.is_done, thread.locks, thread.pending = False, frozenset(), Point(thread.number, step)
        if first_steps:
            self.current.awaits = _ALL_DONE
            self._switch_away()

    def finish(self) -> None:
        """The running thread has made its calls. This returns when it is chosen in another run."""
        self.current.is_done = True
        if all(each.is_done for each in self.threads[1:]):
            self.threads[0].awaits = 0
        self._switch_away()

    def begin_call(self, step: int) -> None:
        me = self.current
        me.visits, me.repeats, me.pauses, me.waits, me.seconds_lost = {}, 0, 0, 0, 0.0
        if me.pending.step != step:
            me.pending = Point(me.number, step)
            self._unblock_sleepers()
            self._schedule(False)

    def access(self, place: Place, touches: Collection[Hashable], writes: bool, gil_may_switch: bool) -> None:
        """The running thread is about to read or write shared memory. Others may run before this returns."""
        self._reach(place, touches, writes, self.current.locks, gil_may_switch)

    def touch(self, place: Place, lock: int, gil_may_switch: bool = True) -> None:
        """The running thread is about to use a lock, or some other thing on which threads wait."""
        self._reach(place, (-lock,), True, frozenset(), gil_may_switch)

    def pause(self, place: Place, seconds: float) -> None:
        """The thread sleeps. Once it has done so a few times in one call, it is taken to wait for another.

        No thread is held up for as long as a long sleep lasts, so the calls that are under way go first.
        """
        me, end = self.current, self.now + seconds
        me.pauses += 1
        me.pending = Point(me.number, me.pending.step, place, (), visits=me.pauses)
        self._unblock_sleepers()
        if seconds >= _A_LONG_SLEEP:
            me.wakes_after = {each.number for each in self.under_way() if not each.is_asleep}
            self._find_ready()
        me.is_asleep = True
        self._schedule(me.pauses > _PAUSES_BEFORE_YIELDING)
        if overdue := {each.number for each in self._waiting if each.deadline <= end}:
            me.pending, me.wakes_after = replace(me.pending), overdue  # Their time ran out during the sleep.
            self._pass_time(end)
            self._schedule(False)
        me.is_asleep, self.now = False, max(self.now, end)

    def under_way(self) -> list[ScheduledThread]:
        """The other threads that are in a call, and could go on."""
        others = (self.threads[each] for each in self._ready if each != self.current.number)
        return [each for each in others if each.pending.place is not None]

    def wait(
        self, place: Place, thing: int, is_lock: bool, seconds: float, may_be_spurious: bool = False
    ) -> bool:
        """Block the running thread until `wake(thing)`. False if the time ran out first.

        The schedule can end a call's first few waits at once. With `may_be_spurious` that is a wake-up with
        no signal. Otherwise a short time limit runs out, while the other threads are held up.
        """
        me = self.current
        me.pending, me.waits = Point(me.number, me.pending.step, place, (-thing,), True), me.waits + 1
        is_spurious = may_be_spurious and me.waits == 1
        is_short = me.seconds_lost + seconds <= (_LONGEST_HOLD_UP if is_lock else _A_LONG_SLEEP)
        if me.number and (is_spurious or (is_short and me.waits <= _MOST_EARLY_ENDS)):
            if self._turns and self._turns[-1].step == me.pending.step and self._turns[-1].left:
                self._end_wait_early(None if is_spurious else seconds)
                return is_spurious
            self._could_wake = (me.number,)
        me.awaits, me.awaits_a_lock, me.deadline = thing, is_lock, self.now + seconds
        self._waiting.append(me)
        self._switch_away()
        return me.was_woken

    def wake(self, thing: int, everyone: bool = True) -> None:
        """Wake the threads that wait for the thing: all, or else the one that has waited longest."""
        if self._waiting:
            waiters = [each for each in self._waiting if each.awaits == thing]
            self._resume(waiters if everyone else waiters[:1])

    def took(self, lock: int, is_exclusive: bool = True) -> None:
        self.holders.setdefault(lock, []).append((self.current.number, is_exclusive))
        if is_exclusive:
            self.current.locks |= {lock}

    def is_held(self, lock: int, exclusively: bool) -> bool:
        return any(is_exclusive or not exclusively for _, is_exclusive in self.holders.get(lock, ()))

    def released(self, lock: int) -> None:
        """Note that a lock was released, maybe by a thread that did not take it, and wake its waiters."""
        if holders := self.holders.get(lock):
            holder = next((each for each in holders if each[0] == self.current.number), holders[0])
            holders.remove(holder)
            if holder not in holders:
                self.threads[holder[0]].locks -= {lock}
        self.wake(lock)

    def halt(self, why: Outcome) -> NoReturn:
        """Leave every thread where it is, for good."""
        self.halted = why
        self.ended.release()
        while True:
            closed_gate().acquire()

    def _reach(
        self,
        place: Place,
        touches: Collection[Hashable],
        writes: bool,
        locks: frozenset[int],
        gil_may_switch: bool,
    ) -> None:
        me = self.current
        if not me.number:
            return
        visits = me.visits[place, touches] = me.visits.get((place, touches), 0) + 1
        me.repeats = me.repeats + 1 if visits > 1 else 0
        me.pending = Point(me.number, me.pending.step, place, touches, writes, locks, gil_may_switch, visits)
        # A loop that seems to get somewhere may yet be waiting, so it has to give way now and then.
        self._schedule(
            me.repeats > self._spin_repeats or (visits == 1 and len(me.visits) % _A_LONG_TURN == 0)
        )

    def _end_wait_early(self, limit: float | None) -> None:
        """End the running thread's wait: at its time limit, or with None by a spurious wake-up."""
        me = self.current
        me.pending.early_end = "it wakes with no signal, as POSIX permits"
        if limit is not None:
            me.pending.early_end = f"its limit of {limit:.2g} s runs out, while the others are held up"
            me.seconds_lost += limit
            self._pass_time(self.now + limit)
        self._schedule(False)

    def _switch_away(self) -> None:
        """Let another thread run, because the running one waits or has finished."""
        self._unblock_sleepers()
        self._find_ready()
        self._schedule(False)

    def _schedule(self, yields: bool) -> None:
        """Choose the next thread and let it run. This returns when the calling thread is chosen."""
        me, self.passed = self.current, self.passed + 1
        if yields:
            me.repeats = 0
            self._unblock_sleepers()
            self._pass_time(self.now + _A_YIELD)
        if not self._ready:
            self._resolve_all_waiting()
        chosen = self.threads[self._chosen(me, yields) if self._ready[0] else 0]
        if chosen is not me:
            self.current = chosen
            chosen.gate.release()
            me.gate.acquire()

    def _unblock_sleepers(self) -> None:
        """Take the running thread out of every sleeper's `wakes_after`."""
        for each in self.threads:
            if self.current.number in each.wakes_after:
                each.wakes_after.remove(self.current.number)
                self._find_ready()

    def _pass_time(self, until: float) -> None:
        self.now = max(self.now, until)
        self._resume([each for each in self._waiting if each.deadline <= self.now], woken=False)

    def _chosen(self, me: ScheduledThread, yields: bool) -> int:
        """Pick and record the next thread: the schedule's, else the running one, else the next in line."""
        ready = self._ready
        can_stay = me.number in ready and not yields
        number = self._planned(yields) if self._turns else 0
        if not number:
            number = me.number if can_stay else next((each for each in ready if each > me.number), ready[0])
        if can_stay and number != me.number:
            self.preemptions += 1
            if not me.pending.gil_may_switch:
                self.against_the_gil = me.pending.place
        if len(self.points) < MOST_POINTS:
            point = self.threads[number].pending
            point.ready, point.is_free = () if yields else ready + self._could_wake, not can_stay
            self.points.append(point)
        self._could_wake = ()
        return number

    def _planned(self, yields: bool) -> int:
        """The thread whose turn the schedule says it is, or 0. Its calls before the turn's own run first."""
        while self._turns:
            turn = self._turns[-1]
            step = self.threads[turn.thread].pending.step
            if turn.left and turn.thread in self._ready and step <= turn.step:
                if step == turn.step or yields:
                    turn.left -= 1
                return turn.thread
            self._turns.pop()
        return 0

    def _find_ready(self) -> None:
        self._ready = tuple(
            [each.number for each in self.threads if not (each.is_done or each.awaits or each.wakes_after)]
        )

    def _resume(self, threads: list[ScheduledThread], woken: bool = True) -> None:
        for each in threads:
            each.awaits, each.was_woken = 0, woken
            self._waiting.remove(each)
        if threads:
            self._find_ready()

    def _resolve_all_waiting(self) -> None:
        """When every thread waits: poll for a foreign thread's help, skip to a timeout, or else halt."""
        first = min(self._waiting, key=lambda each: each.deadline)
        if self.has_foreign_threads() or self._foreign.take_foreign_signal():
            self._polls += 1
            if self._polls > _MOST_POLLS:
                self.halt(Outcome("result", detail="maybe for a thread that the code started"))
            closed_gate().acquire(timeout=_A_POLL)
            self._resume(list(self._waiting))
        elif first.deadline < math.inf:
            self._pass_time(first.deadline)
        elif any(each.awaits_a_lock and not self.holders.get(each.awaits) for each in self._waiting):
            self.halt(Outcome("result", detail="for a lock that none of the calls had taken"))
        else:
            self.halt(Outcome("deadlock", detail="every thread that has not ended waits, and none can go on"))
