"""The machine that defines what a program means: it backtracks, and does not use Python's stack.

It alternates between two kinds of step. One runs a program until it has a value. The other hands that value
to the first of the run's frames, which gives the next program.

Loop heads remember (value, state, position), which ends cycles and merges runs that meet. Recursive calls
are tabled: each distinct call runs once, and hands every answer to every caller. So a left recursion ends.
Types count in both: 0 and False are two values.

A @do block's generator goes on in place, unless another branch has taken it further or could be disturbed.
Then the block is replayed in a new one.
"""

from collections.abc import Callable, Iterator
from typing import Any

from ..errors import SpecError, blame_spec, line_of
from ..program import nodes
from ..program.nodes import FAIL, SKIP, Break, Continue, Program
from ..values.raised import ExceptionClasses
from ..values.showing import describe
from ..values.tables import TypedSet, TypedTable
from . import resuming
from .choices import Choices
from .frames import (
    END,
    BeforeSecond,
    Choosing,
    Frame,
    InBind,
    InBlock,
    InRange,
    InRecursion,
    InRepeat,
    continuation,
)
from .narrowing import Narrowing, is_wide
from .raising import as_result
from .schedule import Schedule, Task
from .sharing import may_disturb
from .traces import IGNORE_EVENTS, Trace

_READY = object()
"""Stands in the place of the next program when the run has a value to hand on."""
_NOTHING = object()


class Search:
    """Every run of a program from one state, within a budget of steps.

    Each step is a method, which gives the program to run next: FAIL if the run is over, or else `_READY`.
    """

    asserted = False
    """Whether some run met an `assert_`."""
    error: tuple[Any, int] | None = None
    """The state and position at which an `assert_` failed, if one has. The search stops there."""

    def __init__(
        self,
        budget: int,
        trace: Trace = IGNORE_EVENTS,
        audit: bool = False,
        narrowing: Narrowing | None = None,
    ) -> None:
        """`audit` looks for the spec's own mistakes too, which is slower. `narrowing` thins wide choices."""
        self.trace = trace
        self._audit, self._narrowing = audit, narrowing
        self._schedule, self._choices = Schedule(budget), Choices()
        self._calls: TypedTable[Any, InRecursion] = TypedTable()
        self._forks = 0
        """A count that grows whenever something is kept for another branch."""
        self._last_called: Any = None
        """The spec's function that was called last. An error message points at it."""
        # The present run:
        self._value: Any = None
        self._state: Any = None
        self._position = 0
        self._frame: Any = END

    @property
    def complete(self) -> bool:
        """Whether every run was followed to its end."""
        return self._schedule.complete

    @property
    def budget(self) -> int:
        """The steps that are left."""
        return self._schedule.budget

    def runs(self, program: Program[Any], state: Any) -> Iterator[tuple[Any, Any, int]]:
        """Yield the (value, state, position) of each run that ends, perhaps more than once."""
        kinds: ExceptionClasses = ()
        if type(program) is nodes.Catching:
            build, kinds = program.build, program.kinds
            program = nodes.Bind(SKIP, lambda _: build())
        self._state = state
        try:
            while self._ends_a_run(program, kinds):
                yield self._value, self._state, self._position
                program = FAIL
        except SpecError:
            raise
        except Exception as error:
            if isinstance(error, TypeError) and "unhashable" in str(error):
                raise SpecError(
                    f"{blame_spec(error, self._last_called)}\nStates, loop variables and the arguments and "
                    "values of an `lfix` must be hashable: use a tuple or a frozenset, or PSet, PStack or "
                    "PVector."
                ) from error
            raise blame_spec(error, self._last_called) from error
        finally:
            self._schedule.close()

    def _ends_a_run(self, node: Any, kinds: ExceptionClasses) -> bool:
        """Take steps until a run ends, with a value or one of these exceptions. False if none is left."""
        schedule = self._schedule
        try:
            while True:
                if node is _READY:
                    schedule.fuel -= 1
                    if schedule.fuel < 0:
                        node = self._pause(_READY)
                    elif self._frame is END:
                        return True
                    else:
                        node = _RESUMING[type(self._frame)](self, self._frame)
                elif node is FAIL:
                    if self.error or (task := schedule.take()) is None:
                        return False
                    node, self._value, self._state, self._position, self._frame = task
                else:
                    node = _RUNNING.get(type(node), Search._refuse)(self, node)
        except Exception as error:
            self._value = as_result(error, kinds, self._last_called)
            if self._value is None:
                raise
            return True

    def _task(self, program: Any) -> Task:
        return Task(program, self._value, self._state, self._position, self._frame)

    def _pause(self, program: Any) -> Any:
        self._schedule.tasks.append(self._task(program))
        return FAIL

    def _give(self, value: Any) -> Any:
        self._value = value
        return _READY

    # Running a program.

    def _ret(self, node: nodes.Ret[Any]) -> Any:
        self._value = node.value
        return _READY

    def _skip(self, node: nodes.Skip) -> Any:
        return self._give(None)

    def _then(self, node: nodes.Then[Any]) -> Any:
        self._frame = BeforeSecond(self._frame, node.second)
        return node.first

    def _bind(self, node: nodes.Bind[Any]) -> Any:
        self._frame = InBind(self._frame, node.then)
        return node.first

    def _choice(self, node: nodes.Choice[Any]) -> Any:
        if self.trace.follows_choices:
            return self._labelled_choice(node)
        first: Any = FAIL
        for option in node.options[::-1]:
            if option is not FAIL:
                if first is not FAIL:
                    self._schedule.tasks.append(self._task(first))
                    self._forks += 1
                first = option
        return first

    def _labelled_choice(self, node: nodes.Choice[Any]) -> Any:
        """Queue every option of a `choice`, and tell the trace which one each run takes."""
        for index, option in reversed(list(enumerate(node.options))):
            label = f"option {index + 1}"
            if type(option) is nodes.Do:
                label += f" ({getattr(option.function, 'func', option.function).__name__})"
            position = self.trace.advance(self._position, ("choice", label))
            self._schedule.tasks.append(self._task(option)._replace(position=position))
        self._forks += 1
        return FAIL

    def _do(self, node: nodes.Do[Any]) -> Any:
        if self._audit:
            resuming.audit_start(node)
        self._last_called, self._value = node.function, None
        self._frame = InBlock(self._frame, node.function(*node.arguments), [node], 1, self._forks)
        return _READY

    def _assume(self, node: nodes.Assume) -> Any:
        self._last_called, self._value = node.function, None
        return _READY if node.function(self._state) else FAIL

    def _assert(self, node: nodes.Assert) -> Any:
        self._last_called, self._value, self.asserted = node.function, None, True
        if node.function(self._state):
            return _READY
        self.error = self._state, self._position
        return FAIL

    def _update(self, node: nodes.Update) -> Any:
        self._last_called, self._value = node.function, None
        self._state = node.function(self._state)
        if self._audit:
            hash(self._state)
        return _READY

    def _emit(self, node: nodes.Emit) -> Any:
        trace, self._value = self.trace, None
        if node.channel == trace.channel:
            self._position = trace.advance(self._position, node.event)
        elif trace.follows_all_channels:
            self._position = trace.advance(self._position, (node.channel, node.event))
        return FAIL if self._position < 0 else _READY

    def _any_of(self, node: nodes.AnyOf[Any]) -> Any:
        values: Any = node.values
        if self._narrowing and is_wide(values):
            values = self._narrowing.among(values, continuation(self._frame))
        elif values[1:2]:  # A range may be too long for `len`.
            values = self._choices.ordered(values, *self.trace.suggest(self._position))
        if type(values) is tuple and len(values) == 1 and not self.trace.follows_choices:
            return self._give(values[0])
        self._frame = Choosing(self._frame, iter(values))
        return _READY

    def _any_of_stream(self, node: nodes.AnyOfStream[Any]) -> Any:
        values = node.start()
        if self._narrowing:
            values = self._narrowing.along(values, continuation(self._frame))
        self._frame = Choosing(self._frame, iter(values), endless=True)
        return _READY

    def _step(self, node: nodes.StateStep[Any]) -> Any:
        self._last_called = node.function
        pairs = node.function(self._state)
        if type(pairs) is list and len(pairs) == 1 and not self._audit:
            self._value, self._state = pairs[0]
        else:
            self._frame = Choosing(self._frame, iter(pairs), with_states=True)
        return _READY

    def _repeat(self, node: nodes.Repeat[Any]) -> Any:
        self._last_called, self._frame = node.body, InRepeat(self._frame, node.body, TypedSet())
        return node.body(node.initial)

    def _range(self, node: nodes.Range[Any]) -> Any:
        self._frame = InRange(self._frame, node, TypedSet(), node.low)
        return self._give(Continue(node.initial) if node.breaks else node.initial)

    def _call(self, node: nodes.Recursion[Any]) -> Any:
        self._last_called = node.unfold
        key = (node.unfold, node.argument, self._state, self._position)
        call = self._calls.setdefault(key, InRecursion(TypedSet(), []))
        call.callers.append(self._frame)
        self._forks += 1
        if len(call.callers) > 1:
            for value, state, position in call.answers:
                self._schedule.tasks.append(Task(_READY, value, state, position, self._frame))
            return FAIL
        self._frame, body = call, node.unfold(node.argument)
        self._schedule.fuel -= 1
        return self._pause(body) if self._schedule.fuel < 0 else body

    def _refuse(self, node: Any) -> Any:
        frame = self._frame
        place = resuming.where(frame.generator) if type(frame) is InBlock else line_of(self._last_called)
        raise SpecError(
            f"{place}: expected a program here, but got {describe(node)}. Wrap a value in `ret(...)`, "
            "a condition in `assume(...)`, and decorate a generator function with @do."
        )

    # Handing a value to a frame.

    def _resume_block(self, frame: InBlock) -> Any:
        generator, log = frame.generator, frame.log
        self._last_called, self._frame = log[0].function, frame.rest
        may_be_shared = frame.forks != self._forks or (self._audit and frame.length > 1)
        if len(log) != frame.length or (may_be_shared and may_disturb(generator, log[-1])):
            generator, log = self._replayed(frame)
        log.append(self._value)
        try:
            node = generator.send(self._value)
        except StopIteration as end:
            self._value = end.value
        else:
            log.append(node)
            self._frame = InBlock(frame.rest, generator, log, frame.length + 2, self._forks)
            return node
        if self._audit:
            resuming.audit_end(log, self._value)
        return _READY

    def _replayed(self, frame: InBlock) -> tuple[Any, list[Any]]:
        """Replay the frame's block, to give the present branch a generator and a log of its own."""
        old, log = frame.generator, frame.log[: frame.length]
        new, self._value, self._state = resuming.branch(log, old, self._value, self._state, self._audit)
        if len(frame.log) == frame.length:
            resuming.refuse_lost_writes(old, new)
        self._schedule.fuel -= frame.length >> 1
        return new, log

    def _resume_second(self, frame: BeforeSecond) -> Any:
        self._frame = frame.rest
        return frame.second

    def _resume_bind(self, frame: InBind) -> Any:
        self._last_called, self._frame = frame.then, frame.rest
        return frame.then(self._value)

    def _resume_repeat(self, frame: InRepeat) -> Any:
        self._last_called, turn = frame.body, self._value
        if type(turn) is Break:
            self._value, self._frame = turn.value, frame.rest
            return _READY
        if type(turn) is not Continue:
            raise _not_a_turn(frame.body, turn)
        return frame.body(turn.value) if frame.seen.add((turn.value, self._state, self._position)) else FAIL

    def _resume_range(self, frame: InRange) -> Any:
        loop, seen, index, carried = frame.loop, frame.seen, frame.index, self._value
        self._last_called, self._frame = loop.body, frame.rest
        if loop.breaks:
            if type(carried) is Break:
                return _READY
            if type(carried) is not Continue:
                raise _not_a_turn(loop.body, carried)
            carried = carried.value
        if index >= loop.high:
            return _READY
        # A range cannot cycle, so its head is remembered only if others may follow.
        others_may_follow = self._schedule.tasks or seen or self._audit
        if others_may_follow and not seen.add((index, carried, self._state, self._position)):
            return FAIL
        self._frame = InRange(frame.rest, loop, seen, index + 1)
        return loop.body(index, carried)

    def _resume_call(self, frame: InRecursion) -> Any:
        answer = (self._value, self._state, self._position)
        if frame.answers.add(answer):
            self._schedule.tasks.extend(Task(_READY, *answer, caller) for caller in frame.callers)
        return FAIL

    def _resume_choosing(self, frame: Choosing) -> Any:
        chosen: Any = next(frame.alternatives, _NOTHING)
        if chosen is _NOTHING:
            return FAIL
        # The rest of an endless choice waits its turn, so that nested ones dovetail.
        queue = self._schedule.waiting if frame.endless else self._schedule.tasks
        queue.append(self._task(_READY))
        self._forks += 1
        self._value, self._frame = chosen, frame.rest
        if frame.with_states:
            self._value, self._state = chosen
            if self._audit:
                hash(self._state)
        elif self.trace.follows_choices:
            self._position = self.trace.advance(self._position, ("value", describe(chosen)))
        return _READY


_RUNNING: dict[type, Callable[[Search, Any], Any]] = {
    nodes.AnyOf: Search._any_of,
    nodes.AnyOfStream: Search._any_of_stream,
    nodes.Assert: Search._assert,
    nodes.Assume: Search._assume,
    nodes.Bind: Search._bind,
    nodes.Recursion: Search._call,
    nodes.Choice: Search._choice,
    nodes.Do: Search._do,
    nodes.Emit: Search._emit,
    nodes.Range: Search._range,
    nodes.Repeat: Search._repeat,
    nodes.Ret: Search._ret,
    nodes.Skip: Search._skip,
    nodes.StateStep: Search._step,
    nodes.Then: Search._then,
    nodes.Update: Search._update,
}
_RESUMING: dict[type[Frame], Callable[[Search, Any], Any]] = {
    BeforeSecond: Search._resume_second,
    Choosing: Search._resume_choosing,
    InBind: Search._resume_bind,
    InBlock: Search._resume_block,
    InRecursion: Search._resume_call,
    InRange: Search._resume_range,
    InRepeat: Search._resume_repeat,
}


def _not_a_turn(body: object, value: object) -> SpecError:
    return SpecError(
        f"{line_of(body)}: a loop body must return Continue(...) or Break(...), not {describe(value)}."
    )
