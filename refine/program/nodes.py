"""Programs as data. Building one runs nothing: `refine.oracle.machine` gives the nodes their meaning.

Nodes are never changed once built. They are slotted classes, not frozen dataclasses, because a spec
builds several for each step that it takes, and a frozen dataclass is three times as slow to build.
"""

from collections.abc import Callable, Generator, Iterable
from typing import Any, Generic, TypeVar

A = TypeVar("A", covariant=True)
B = TypeVar("B")


class Program(Generic[A]):
    """A relation between a state, a returned value and the next state. `p >> q` runs p and then q."""

    __slots__ = ()

    def __rshift__(self, second: "Program[B]") -> "Program[B]":
        return Then(self, second)


Block = Generator[Program[Any], Any, B]
"""The return type of a function decorated with `@do`."""


class Skip(Program[None]):
    """Returns None and does nothing else: `assume(True)`."""

    __slots__ = ()

    def __rshift__(self, second: Program[B]) -> Program[B]:
        return second


class Fail(Program[Any]):
    """Has no run at all: `assume(False)`."""

    __slots__ = ()

    def __rshift__(self, second: Program[B]) -> Program[B]:
        return self


SKIP = Skip()
FAIL = Fail()


class Ret(Program[A]):
    """The node of `ret(value)`."""

    __slots__ = ("value",)

    def __init__(self, value: A) -> None:
        self.value = value


class Then(Program[A]):
    """The node of `first >> second`."""

    __slots__ = ("first", "second")

    def __init__(self, first: Program[Any], second: Program[A]) -> None:
        self.first = first
        self.second = second


class Bind(Program[A]):
    """The node of `bind(first, then)`."""

    __slots__ = ("first", "then")

    def __init__(self, first: Program[Any], then: Callable[[Any], Program[A]]) -> None:
        self.first = first
        self.then = then


class Choice(Program[A]):
    """The node of `choice(*options)`."""

    __slots__ = ("options",)

    def __init__(self, options: tuple[Program[A], ...]) -> None:
        self.options = options


class AnyOf(Program[A]):
    """The node of `any_of(values)`, for finitely many values."""

    __slots__ = ("values",)

    def __init__(self, values: tuple[Any, ...] | range) -> None:
        self.values = values


class AnyOfStream(Program[A]):
    """A choice among values that may never run out. `start` gives a fresh iterator over them."""

    __slots__ = ("start",)

    def __init__(self, start: Callable[[], Iterable[A]]) -> None:
        self.start = start


class OnState(Program[A]):
    """A statement that calls a function on the state."""

    __slots__ = ("function",)

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function


class Assume(OnState[None]):
    """Drops the run unless the function holds of the state."""

    __slots__ = ()


class Assert(OnState[None]):
    """Puts the input outside the contract unless the function holds of the state."""

    __slots__ = ()


class Update(OnState[None]):
    """Replaces the state by what the function makes of it."""

    __slots__ = ()


class StateStep(OnState[A]):
    """Takes any one of the (value, next state) pairs that the function gives for the state."""

    __slots__ = ()


class Emit(Program[None]):
    """The node of `emit(event, channel)`."""

    __slots__ = ("channel", "event")

    def __init__(self, event: Any, channel: str) -> None:
        self.event = event
        self.channel = channel


class Do(Program[A]):
    """One call of a @do block. `function(*arguments)` gives its generator."""

    __slots__ = ("arguments", "function")

    def __init__(self, function: Callable[..., Block[A]], arguments: tuple[Any, ...]) -> None:
        self.function = function
        self.arguments = arguments


class Recursion(Program[A]):
    """One call of a recursive function. The identity of `unfold` tells the functions apart."""

    __slots__ = ("argument", "unfold")

    def __init__(self, unfold: Callable[[Any], Program[A]], argument: Any) -> None:
        self.unfold = unfold
        self.argument = argument


class Repeat(Program[A]):
    """The node of `repeat_break(body, initial)`."""

    __slots__ = ("body", "initial")

    def __init__(self, body: Callable[[Any], Program[Any]], initial: Any) -> None:
        self.body = body
        self.initial = initial


class Range(Program[A]):
    """The node of `range_iter`, or of `range_iter_break` if `breaks` is true."""

    __slots__ = ("body", "breaks", "high", "initial", "low")

    def __init__(
        self, low: int, high: int, body: Callable[[int, Any], Program[Any]], initial: Any, breaks: bool
    ) -> None:
        self.low = low
        self.high = high
        self.body = body
        self.initial = initial
        self.breaks = breaks


class Catching(Program[A]):
    """A whole program. A run that raises one of the `kinds` ends, with the exception as its value."""

    __slots__ = ("build", "kinds")

    def __init__(self, build: Callable[[], Program[A]], kinds: tuple[type[Exception], ...]) -> None:
        """The program is built as part of the run, because that may raise too."""
        self.build = build
        self.kinds = kinds


class Turn:
    """How one turn of a loop ended."""

    __slots__ = ("value",)
    __match_args__ = ("value",)

    def __init__(self, value: Any = None) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and bool(self.value == other.value)

    def __hash__(self) -> int:
        return hash((type(self), self.value))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.value!r})"


class Continue(Turn):
    """Go round the loop again with this value."""

    __slots__ = ()


class Break(Turn):
    """Leave the loop with this value."""

    __slots__ = ()
