"""The one engine that runs programs: a backtracking machine with explicit continuations.

A task is (program or None, value, state, position, continuation): one run, paused. A continuation is a
linked list of frames, each a tuple (tag, rest of the list, ...), that says what to do with a value.

Loop heads remember (value, state, position), which ends cycles and merges runs that meet. Recursive calls
are tabled: each distinct call runs once, and hands every answer to every caller. So a left recursion ends.
Types count in both: 0 and False are two values.

A @do block's generator goes on in place, unless another branch has taken it further or could be disturbed.
Then the block is replayed in a new one.
"""

import gc
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

from ..errors import SpecError, blame_spec, line_of
from ..program.nodes import (
    FAIL,
    SKIP,
    AnyOf,
    AnyOfStream,
    Assert,
    Assume,
    Bind,
    Break,
    Call,
    Catching,
    Choice,
    Continue,
    Do,
    Emit,
    Program,
    Range,
    Repeat,
    Ret,
    Step,
    Then,
    Update,
)
from ..values.showing import describe
from ..values.tables import TypedSet, TypedTable
from . import replay
from .choices import Choices
from .raising import as_result
from .sharing import may_disturb
from .traces import Trace
from .vast import Narrowing, is_wide

Task = tuple[Any, Any, Any, int, Any]

BLOCK, THEN, BIND, REPEAT, RANGE, ANSWER, VALUES, PAIRS, DONE = range(9)
_END = (DONE, None)
_NOTHING = object()
_IGNORE_EVENTS = Trace()

_DEEP_TURN = 8192
_FAIR_TURN = 256


class Search:
    """Every run of a program from one state, found depth first, within a budget of steps.

    Between long turns of depth-first search, the oldest waiting task gets a short turn. So every run that
    ends is found sooner or later, even beside an endless loop or choice.
    """

    asserted = False
    """Whether some run met an `assert_`."""
    error: tuple[Any, int] | None = None
    """The state and position at which an `assert_` failed. The search stops there."""
    complete = False
    """Whether every run was followed to its end."""

    def __init__(
        self,
        budget: int,
        trace: Trace = _IGNORE_EVENTS,
        audit: bool = False,
        narrowing: Narrowing | None = None,
    ) -> None:
        """`audit` looks for the spec's own mistakes too, which is slower. `narrowing` thins wide choices."""
        self.budget = budget
        self.trace = trace
        self.audit = audit
        self._narrowing = narrowing
        self._tasks: deque[Task] = deque()
        self._waiting: deque[Task] | None = None
        self._set_aside: deque[Task] | None = None
        self._choices = Choices()
        self._collector_paused = False

    def runs(self, program: Program[Any], state: Any) -> Iterator[tuple[Any, Any, int]]:
        """Yield the (value, state, position) of each run that ends, perhaps more than once."""
        trace, audit, tasks = self.trace, self.audit, self._tasks
        channel, follows_choices = trace.channel, trace.follows_choices
        tables: TypedTable[Any, tuple[TypedSet[Any], list[Any]]] = TypedTable()
        fuel = min(self.budget, _DEEP_TURN)
        self.budget -= fuel
        node: Any = program
        node, kinds = (node.program, node.kinds) if type(node) is Catching else (node, ())
        value: Any = None
        k: Any = _END
        position = 0
        forks = 0  # Grows whenever something is kept for another branch. A block notes it at each `yield`.
        author: Any = None  # The spec's function that was called last, to place its mistakes.
        try:
            while True:
                try:
                    kind = type(node)
                    # First half: run `node` until it has a value. The commonest kinds come first.
                    if kind is Ret:
                        value = node.value
                    elif node is FAIL:
                        if not tasks:
                            tasks, fuel = self._next_turn(fuel)
                            if not tasks:
                                return
                        node, value, state, position, k = tasks.pop()
                        if node is not None:
                            continue
                    elif kind is Choice:
                        options, node = node.options, FAIL
                        if follows_choices:
                            tasks.extend(self._labelled(options, state, position, k))
                            forks += 1
                            continue
                        for option in options[::-1]:
                            if option is not FAIL:
                                if node is not FAIL:
                                    tasks.append((node, None, state, position, k))
                                    forks += 1
                                node = option
                        continue
                    elif kind is Do:
                        if audit:
                            replay.audit_start(node)
                        author = node.function
                        k = (BLOCK, k, author(*node.arguments), [node], 1, forks)
                        value = None
                    elif kind is Assume:
                        author = node.function
                        if not author(state):
                            node = FAIL
                            continue
                        value = None
                    elif kind is Then:
                        k = (THEN, k, node.second)
                        node = node.first
                        continue
                    elif kind is Repeat:
                        k = (REPEAT, k, node.body, TypedSet())
                        author = node.body
                        node = author(node.initial)
                        continue
                    elif kind is Update:
                        author = node.function
                        state = author(state)
                        value = None
                        if audit:
                            hash(state)
                    elif kind is Emit:
                        if node.channel == channel:
                            position = trace.advance(position, node.event)
                            if position < 0:
                                node = FAIL
                                continue
                        elif trace.follows_all_channels:
                            position = trace.advance(position, (node.channel, node.event))
                        value = None
                    elif node is SKIP:
                        value = None
                    elif kind is AnyOf:
                        values = node.values
                        if self._narrowing and is_wide(values):
                            values = self._narrowing.among(values, _sequels(k))
                        elif values[1:2]:  # A range may be too long for `len`.
                            values = self._choices.ordered(values, *trace.suggest(position))
                        if type(values) is tuple and len(values) == 1 and not follows_choices:
                            value = values[0]
                        else:
                            k = (VALUES, k, iter(values), False)
                    elif kind is Step:
                        author = node.function
                        pairs = author(state)
                        if type(pairs) is list and len(pairs) == 1 and not audit:
                            value, state = pairs[0]
                        else:
                            k = (PAIRS, k, iter(pairs), False)
                    elif kind is Bind:
                        k = (BIND, k, node.then)
                        node = node.first
                        continue
                    elif kind is Range:
                        k = (RANGE, k, node, TypedSet(), node.low)
                        value = Continue(node.initial) if node.breaks else node.initial
                    elif kind is AnyOfStream:
                        values = node.start()
                        if self._narrowing:
                            values = self._narrowing.along(values, _sequels(k))
                        k = (VALUES, k, iter(values), True)
                    elif kind is Call:
                        author = node.unfold
                        call = (author, node.argument, state, position)
                        answers, callers = table = tables.setdefault(call, (TypedSet(), []))
                        callers.append(k)
                        forks += 1
                        if len(callers) > 1:
                            tasks.extend((None, *answer, k) for answer in answers)
                            node = FAIL
                        else:
                            k = (ANSWER, None, table)
                            node = author(node.argument)
                            fuel -= 1
                            if fuel < 0:
                                tasks.append((node, None, state, position, k))
                                tasks, fuel = self._next_turn(0)
                                if not tasks:
                                    return
                                node = FAIL
                        continue
                    elif kind is Assert:
                        self.asserted = True
                        author = node.function
                        if not author(state):
                            self.error = (state, position)
                            return
                        value = None
                    else:
                        place = replay.where(k[2]) if k[0] == BLOCK else line_of(author)
                        raise SpecError(
                            f"{place}: expected a program here, but got {describe(node)}. Wrap a value in "
                            "`ret(...)`, a condition in `assume(...)`, and decorate a generator function "
                            "with @do."
                        )

                    # Second half: hand `value` to frames until one of them gives a program to run.
                    while True:
                        fuel -= 1
                        if fuel < 0:
                            tasks.append((None, value, state, position, k))
                            tasks, fuel = self._next_turn(0)
                            if not tasks:
                                return
                            node = FAIL
                            break
                        tag = k[0]
                        if tag == BLOCK:
                            _, k, generator, log, length, forks_then = k
                            author = log[0].function
                            if len(log) != length or (
                                (forks != forks_then or (audit and length > 1))
                                and may_disturb(generator, log[-1])
                            ):
                                old, has_waited, log = generator, len(log) == length, log[:length]
                                generator, value, state = replay.branch(log, old, value, state, audit)
                                if has_waited:
                                    replay.refuse_lost_writes(old, generator)
                                fuel -= length >> 1
                            log.append(value)
                            try:
                                node = generator.send(value)
                            except StopIteration as end:
                                value = end.value
                            else:
                                log.append(node)
                                k = (BLOCK, k, generator, log, length + 2, forks)
                                break
                            if audit:
                                replay.audit_end(log, value)
                        elif tag == REPEAT:
                            author = k[2]
                            if type(value) is Break:
                                value, k = value.value, k[1]
                                continue
                            if type(value) is not Continue:
                                raise _not_a_turn(author, value)
                            node = author(value.value) if k[3].add((value.value, state, position)) else FAIL
                            break
                        elif tag == RANGE:
                            _, k, loop, seen, index = k
                            author, carried = loop.body, value
                            if loop.breaks:
                                if type(value) is Break:
                                    continue
                                if type(value) is not Continue:
                                    raise _not_a_turn(author, value)
                                carried = value.value
                            if index >= loop.high:
                                continue
                            # A range cannot cycle, so its head is remembered only if others may follow.
                            if (tasks or seen or audit) and not seen.add((index, carried, state, position)):
                                node = FAIL
                                break
                            k = (RANGE, k, loop, seen, index + 1)
                            node = author(index, carried)
                            break
                        elif tag == THEN:
                            _, k, node = k
                            break
                        elif tag == BIND:
                            _, k, author = k
                            node = author(value)
                            break
                        elif tag == DONE:
                            yield value, state, position
                            node = FAIL
                            break
                        elif tag == ANSWER:
                            answers, callers = k[2]
                            answer = (value, state, position)
                            if answers.add(answer):
                                tasks.extend((None, *answer, caller) for caller in callers)
                            node = FAIL
                            break
                        else:
                            value = next(k[2], _NOTHING)
                            if value is _NOTHING:
                                node = FAIL
                                break
                            # The rest of an endless choice waits its turn, so that nested ones dovetail.
                            (self._queue() if k[3] else tasks).append((None, None, state, position, k))
                            forks += 1
                            if tag == PAIRS:
                                value, state = value
                                if audit:
                                    hash(state)
                            elif follows_choices:
                                position = trace.advance(position, ("value", describe(value)))
                            k = k[1]
                except Exception as error:
                    raised = as_result(error, kinds, author)
                    if raised is None:
                        raise
                    yield raised, state, position
                    node = FAIL
        except Exception as error:
            if isinstance(error, TypeError) and "unhashable" in str(error):
                raise SpecError(
                    f"{blame_spec(error, author)}\nStates, loop variables and the arguments and values of "
                    "an `lfix` must be hashable: use a tuple or a frozenset, or PSet, PStack or PVector."
                ) from error
            if isinstance(error, SpecError):
                raise
            raise blame_spec(error, author) from error
        finally:
            if self._collector_paused:
                self._tasks.clear()
                gc.enable()

    def _queue(self) -> deque[Task]:
        if self._waiting is None:
            self._waiting = deque()
        return self._waiting

    def _next_turn(self, unused_fuel: int) -> tuple[deque[Task], int]:
        """The tasks to work on next, and the fuel for them. No tasks means that the search is over."""
        tasks = self._tasks
        self.budget += unused_fuel
        if not tasks and not self._waiting and not self._set_aside:
            self.complete = True
            return tasks, 0
        if self.budget <= 0:
            return deque(), 0
        waiting, turn = self._queue(), _DEEP_TURN
        if self._set_aside:
            waiting.extend(tasks)
            self._tasks, self._set_aside = self._set_aside, None
        elif not tasks:
            tasks.append(waiting.popleft())
        else:
            # A long search keeps much alive and frees no cycles, so collecting would only rescan it.
            if gc.isenabled():
                gc.disable()
                self._collector_paused = True
            if len(tasks) > 1:
                waiting.append(tasks.popleft())
            if waiting:
                self._set_aside, self._tasks, turn = tasks, deque([waiting.popleft()]), _FAIR_TURN
        fuel = min(self.budget, turn)
        self.budget -= fuel
        return self._tasks, fuel

    def _labelled(self, options: Sequence[Any], state: Any, position: int, k: Any) -> Iterator[Task]:
        for index in reversed(range(len(options))):
            option = options[index]
            label = f"option {index + 1}"
            if type(option) is Do:
                label += f" ({getattr(option.function, 'func', option.function).__name__})"
            yield option, None, state, self.trace.advance(position, ("choice", label)), k


def _sequels(k: Any) -> list[Any] | None:
    """What a value goes through until the run ends: paused blocks, functions and programs. None in a loop."""
    sequels = []
    while k[0] in (BLOCK, BIND, THEN):
        sequels.append(replay.paused(*k[2:5]) if k[0] == BLOCK else k[2])
        k = k[1]
    return sequels if k[0] == DONE else None


def _not_a_turn(body: object, value: object) -> SpecError:
    return SpecError(
        f"{line_of(body)}: a loop body must return Continue(...) or Break(...), not {describe(value)}."
    )
