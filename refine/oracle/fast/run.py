"""One run of a program at a time, on Python's own stack. Translated code calls the methods of a `FastRun`.

A run keeps a trail of its decisions. To try another, it begins again from an earlier point, such as the start
of a loop's turn, and follows the trail to its last decision, which has been changed. Nothing is undone. So a
run that has begun again may have been misled, as by an iterator that it had already used up. It counts only
once it has been repeated from the start, in a program that is built afresh.
"""

import functools
import inspect
import time
from collections.abc import Callable
from types import FunctionType, GeneratorType
from typing import Any

from ... import program as language
from ...program import nodes
from ...program.nodes import FAIL, SKIP, Break, Continue
from ...program.primitives import is_block
from ..choices import Choices
from ..narrowing import is_wide
from ..traces import Trace
from .linking import Linker

DROPPED = object()
"""Returned in the place of a value by a program whose run was dropped."""


class RunDropped(Exception):
    """Raised when a `yield` inside an expression drops the run. The block then returns DROPPED."""


class GiveUp(Exception):
    """The question is left to the machine."""


class TooSlow(GiveUp):
    """Retries take much more time than their fuel shows, so the question is left to the machine."""


Direct = Callable[..., Any]
"""A function that runs a program at once. It takes a `FastRun` first, and gives a value or DROPPED."""
_Checkpoint = tuple[int, Any, int, Any, int]
"""Where a turn began: the place in the trail, the state, the position, the loop's variable and its index."""

_LEAST_SECONDS, _SECONDS_PER_UNIT = 0.005, 5e-6
_FUEL_PER_DROPPED_TURN = 6
_FEW = 16
_MOST_FUNCTIONS = 1000


class FastRun:
    """The search for one question: the present run's state and position, and its trail of decisions."""

    __slots__ = (
        *("asserted", "channel", "fuel", "position", "state", "wasted"),
        *("_at", "_choices", "_deadline", "_left_at", "_narrow", "_starts", "_trace", "_trail"),
        *("_began_again", "_may_begin_again", "_spent_on_last_run"),
    )

    def __init__(self, trace: Trace, fuel: int, narrow: bool = False) -> None:
        """Each call, turn and retry takes a unit of fuel. A `narrow` run gives up at a wide choice."""
        self.fuel, self._trace, self._narrow = fuel, trace, narrow
        self.asserted, self.channel = False, trace.channel
        self._began_again, self._spent_on_last_run = False, 0
        self.wasted = 0
        """About how much of the fuel went into runs that were dropped."""
        self._trail: list[int] = []
        """For each decision, how many alternatives come after the one that is taken."""
        self._choices: Choices | None = None
        self._starts: dict[int, int] = {}
        """By place in the trail, the index of a wide choice's first alternative."""
        self._left_at: dict[int, int] = {}
        """By the id of a wide choice's values, the index that was taken last."""
        # What is done again for a retry is the spec's own code, whose cost fuel does not show.
        self._deadline = time.monotonic() + _LEAST_SECONDS + fuel * _SECONDS_PER_UNIT

    def finds(self, build: Callable[[], Any], state: Any, is_wanted: Callable[[Any], bool]) -> bool:
        """Whether some run ends with a wanted value. `is_wanted` may read `state` and `position` too."""
        program, self._may_begin_again = build(), True
        while (value := self._once(program, state)) is DROPPED or not is_wanted(value):
            if not self._retries(0):
                return False
        if not self._began_again:
            return True
        self._may_begin_again = False
        value = self._once(build(), state)
        return value is not DROPPED and is_wanted(value)

    def ends(self, build: Callable[[], Any], state: Any) -> list[tuple[Any, Any]]:
        """The value and the state of every run that ends. Each run is made from the start."""
        found, self._may_begin_again = [], False
        while True:
            if (value := self._once(build(), state)) is not DROPPED:
                found.append((value, self.state))
            if not self._retries(0):
                return found

    def _once(self, program: Any, state: Any) -> Any:
        """Make one run from the start, following the trail. Gives its value or DROPPED."""
        self.wasted += self._spent_on_last_run
        self._at, self.state, self.position, fuel = 0, state, 0, self.fuel
        try:
            # At any exception the fast path gives up, so it need not catch one.
            return self.program(program.build() if type(program) is nodes.Catching else program)
        finally:
            self._spent_on_last_run = fuel - self.fuel
            programs.forget_closures()
            blocks.forget_closures()

    # Decisions.

    def first(self) -> tuple[int, Any, int] | None:
        """Decide between two options: None to take the second, or else what `second` needs to go back."""
        at, trail = self._at, self._trail
        self._at = at + 1
        if at == len(trail):
            trail.append(1)
        return (at, self.state, self.position) if trail[at] else None

    def second(self, first: tuple[int, Any, int]) -> bool:
        """After the first option was dropped, switch to the second. False if the first has more to try."""
        at, trail = first[0], self._trail
        if self._at > at + 1 and any(trail[at + 1 : self._at]):
            return False
        trail[at:] = (0,)
        self._at, self.state, self.position = at + 1, first[1], first[2]
        return True

    def _decide(self, count: int) -> int:
        """Take one of `count` alternatives, as the trail says, and give its index."""
        if count == 1:
            return 0
        if self._at == len(self._trail):
            self._trail.append(count - 1)
        self._at += 1
        return count - 1 - self._trail[self._at - 1]

    def _retries(self, at: int) -> bool:
        """Change the last decision from `at` on that has an alternative, and go back to `at`.

        False if there is no such decision.
        """
        trail = self._trail
        del trail[self._at :]
        self._at = at
        while len(trail) > at:
            if trail[-1]:
                trail[-1] -= 1
                self.wasted += _FUEL_PER_DROPPED_TURN
                self._began_again = True
                self.fuel -= 1
                if self.fuel < 0:
                    raise GiveUp
                if time.monotonic() > self._deadline:
                    raise TooSlow
                return True
            trail.pop()
        return False

    def _backtrack(self, checkpoints: list[_Checkpoint]) -> _Checkpoint | None:
        """Go back to the latest turn of a loop that has an alternative left. None if there is none."""
        while checkpoints and self._may_begin_again:
            checkpoint = checkpoints.pop()
            if self._retries(checkpoint[0]):
                self.state, self.position = checkpoint[1], checkpoint[2]
                return checkpoint
        return None

    def attempt(self, program: Callable[[], Any]) -> Any:
        """Run a program, and retry it with its other decisions for as long as it is dropped."""
        at, state, position = self._at, self.state, self.position
        while (value := program()) is DROPPED and self._may_begin_again and self._retries(at):
            self.state, self.position = state, position
        return value

    # Statements.

    def spend(self) -> None:
        self.fuel -= 1
        if self.fuel < 0:
            raise GiveUp

    def unless_dropped(self, value: Any) -> Any:
        if value is DROPPED:
            raise RunDropped
        return value

    def condition(self, condition: Any) -> Any:
        """The argument of an `assume`, fixed now: a function of the state, or else True or False."""
        return condition if callable(condition) else bool(condition)

    def holds(self, condition: Any) -> bool:
        return bool(condition(self.state) if callable(condition) else condition)

    def require(self, condition: Any) -> Any:
        """Run an `assert_`. If it fails, `AssertFailed` ends the search."""
        self.asserted = True
        if not self.holds(condition):
            raise AssertFailed

    def get_state(self) -> Any:
        return self.state

    def update(self, function: Callable[[Any], Any]) -> None:
        self.state = function(self.state)

    def step(self, relation: Callable[[Any], Any]) -> Any:
        pairs = relation(self.state)
        if type(pairs) is not list:
            listed = language.any_of(pairs)
            if type(listed) is not nodes.AnyOf:
                raise GiveUp
            pairs = listed.values
        if not pairs:
            return DROPPED
        value, self.state = pairs[self._decide(len(pairs))]
        return value

    def emit(self, event: Any, channel: str = "") -> Any:
        if channel == self.channel:
            self.position = self._trace.advance(self.position, event)
            if self.position < 0:
                return DROPPED
        return None

    def any_of(self, values: Any) -> Any:
        if type(values) is not tuple and type(values) is not range:
            return self.program(language.any_of(values))
        count = len(values)
        if count < 2:
            return values[0] if count else DROPPED
        if self._narrow and is_wide(values):
            raise GiveUp
        suggested, only = self._trace.suggest(self.position)
        places: Any = ()
        if suggested:
            self._choices = self._choices or Choices()
            places = self._choices.places(values, suggested)
        if only:
            return values[places[self._decide(len(places))]] if places else DROPPED
        if places or count <= _FEW:
            return values[((places[0] if places else 0) + self._decide(count)) % count]
        # A wide choice that is met again goes on from where it was left, as what came before is likely spent.
        if self._at == len(self._trail):
            self._starts[self._at] = self._left_at.get(id(values), 0)
        index = self._left_at[id(values)] = (self._starts[self._at] + self._decide(count)) % count
        return values[index]

    # Loops.

    def direct(self, function: Any) -> Callable[..., Any]:
        """A function that runs the program which the given function builds."""
        if type(function) is functools.partial and not function.keywords:
            return functools.partial(programs[function.func], self, *function.args)
        return functools.partial(programs[function], self)

    def repeat(self, body: Callable[[Any], Any], carried: Any) -> Any:
        checkpoints: list[_Checkpoint] = []
        while True:
            at, state, position = self._at, self.state, self.position
            turn = body(carried)
            if type(turn) is Break:
                return turn.value
            if self._at > at:
                checkpoints.append((at, state, position, carried, 0))
            if type(turn) is Continue:
                carried = turn.value
            elif turn is not DROPPED:
                raise GiveUp
            elif checkpoint := self._backtrack(checkpoints):
                carried = checkpoint[3]
            else:
                return DROPPED

    def range(
        self, index: int, high: int, body: Callable[[int, Any], Any], carried: Any, breaks: bool
    ) -> Any:
        checkpoints: list[_Checkpoint] = []
        while index < high:
            at, state, position = self._at, self.state, self.position
            turn = body(index, carried)
            if self._at > at:
                checkpoints.append((at, state, position, carried, index))
            if turn is DROPPED:
                if not (checkpoint := self._backtrack(checkpoints)):
                    return DROPPED
                carried, index = checkpoint[3:]
            elif not breaks:
                carried, index = turn, index + 1
            elif type(turn) is Continue:
                carried, index = turn.value, index + 1
            elif type(turn) is Break:
                return turn
            else:
                raise GiveUp
        return Continue(carried) if breaks else carried

    # What was not translated.

    def generator(self, block: Any) -> Any:
        """Run a block that was not translated, by driving its generator."""
        value: Any = None
        if type(block) is not GeneratorType:
            raise GiveUp
        while value is not DROPPED:
            self.spend()
            try:
                node = block.send(value)
            except StopIteration as end:
                return end.value
            value = self.attempt(functools.partial(self.program, node))
        return DROPPED

    def program(self, node: Any) -> Any:
        """Run a program that has been built."""
        kind = type(node)
        if kind is nodes.Ret:
            return node.value
        if kind is nodes.Do:
            return blocks[node.function](self, *node.arguments)
        if kind is nodes.Then:
            return DROPPED if self.program(node.first) is DROPPED else self.program(node.second)
        if kind is nodes.Choice:
            return self._choice(node.options)
        if kind is nodes.Bind:
            return (
                DROPPED
                if (value := self.program(node.first)) is DROPPED
                else programs[node.then](self, value)
            )
        if kind is nodes.Assume:
            return None if node.function(self.state) else DROPPED
        if kind is nodes.Update:
            return self.update(node.function)
        if kind is nodes.StateStep:
            return self.step(node.function)
        if kind is nodes.Assert:
            return self.require(node.function)
        if kind is nodes.Emit:
            return self.emit(node.event, node.channel)
        if kind is nodes.AnyOf and type(node.values) in (tuple, range):
            return self.any_of(node.values)
        if kind is nodes.Repeat:
            return self.repeat(self.direct(node.body), node.initial)
        if kind is nodes.Range:
            return self.range(node.low, node.high, self.direct(node.body), node.initial, node.breaks)
        if kind is nodes.Recursion:
            return programs[node.unfold](self, node.argument)
        if node is SKIP or node is FAIL:
            return None if node is SKIP else DROPPED
        raise GiveUp

    def _choice(self, options: tuple[Any, ...]) -> Any:
        """Run one of the options. One that begins with a failing `assume` is left out of the decision."""
        live = []
        for option in options:
            if type(option) is nodes.Then and type(option.first) is nodes.Assume:
                option = option.second if option.first.function(self.state) else FAIL
            if option is not FAIL:
                live.append(option)
        return self.program(live[self._decide(len(live))]) if live else DROPPED


class AssertFailed(Exception):
    """An `assert_` has failed."""


class _DirectFunctions(dict[Any, Direct]):
    """For each function of a spec, its direct version, which is made when it is first asked for."""

    def __init__(self, make: Callable[[Any], Direct]) -> None:
        self._make, self._has_closures = make, False

    def __missing__(self, function: Any) -> Direct:
        direct = self._make(function)
        if type(function) is FunctionType:  # Two other callables may be equal, and yet differ.
            self._has_closures |= "<locals>" in function.__qualname__ or len(self) > _MOST_FUNCTIONS
            self[function] = direct
        return direct

    def forget_closures(self) -> None:
        """Empty the table if it has closures, which may hold a large input, or has grown too large."""
        if self._has_closures:
            self._has_closures = False
            self.clear()


def _for_program(function: Any) -> Direct:
    if type(function) is FunctionType:
        if function in _STATEMENTS:
            return _STATEMENTS[function]
        if is_block(function):
            return blocks[inspect.getattr_static(function, "__wrapped__")]
        if not function.__code__.co_flags & inspect.CO_GENERATOR and (direct := _linker.linked(function)):
            return direct

    def by_building(run: FastRun, /, *arguments: Any, **keywords: Any) -> Any:
        run.spend()
        return run.program(function(*arguments, **keywords))

    return by_building


def _for_block(function: Any) -> Direct:
    is_plain = type(function) is FunctionType and function.__code__.co_flags & inspect.CO_GENERATOR
    if is_plain and (direct := _linker.linked(function)):
        return direct
    return lambda run, /, *arguments, **keywords: run.generator(function(*arguments, **keywords))


_STATEMENTS: dict[Any, Direct] = {
    language.any_of: FastRun.any_of,
    language.assert_: FastRun.require,
    language.break_: lambda run, value=None: Break(value),
    language.continue_: lambda run, value=None: Continue(value),
    language.emit: FastRun.emit,
    language.get_state: FastRun.get_state,
    language.ret: lambda run, value: value,
    language.step: FastRun.step,
    language.update: FastRun.update,
}
programs, blocks = _DirectFunctions(_for_program), _DirectFunctions(_for_block)
_linker = Linker(
    {"Break": Break, "Continue": Continue, "DROPPED": DROPPED, "RunDropped": RunDropped, "programs": programs}
)
