"""How the code is called on an input, and the other ways in which that call could be understood."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

from ..errors import RefineError
from ..inputs.limits import Limits
from ..options import Options, flag_of

MOST_ORDERS = 6
"""How many orders of one operation's arguments are tried. That is all of them for three arguments."""


@dataclass(frozen=True)
class FormGuess:
    """The form in which an argument is passed, when neither `--form` nor a full type hint has said."""

    form: str
    others: tuple[str, ...]
    """The forms to try instead, the likelier ones first."""
    parameter: str
    is_hinted: bool = False
    """Whether a type hint allows the guessed form, so that the code must be able to take it."""
    is_doubtful: bool = False
    """Whether the parameter's name suits other forms as well. Wrong results then speak against the guess."""


@dataclass(frozen=True)
class Adapter:
    """Python source for a function that is called in the place of the implementation."""

    code: str
    """Defines `adapter`, which calls the implementation under the name `function`."""
    shown: str
    """The same adapter with the implementation's own name, ready to paste. Empty if it could not be."""


@dataclass(frozen=True)
class Variation:
    """Another way to call the same code: with some options changed, and perhaps through an adapter."""

    how: str = ""
    """Completes the note "small cases pass ...", as "with the arguments swapped" does."""
    options: Options = field(default_factory=Options)
    """The options to change. One that has its default here stays as the check has it."""
    adapter: Adapter | None = None
    results: tuple[type, ...] = ()
    """If any classes are given, the variation is tried only after a wrong result of one of them."""

    def with_options(self, options: Options) -> "Variation":
        return replace(self, options=self.options.overridden(options))

    def applied(self, options: Options) -> Options:
        """A check's options, as this variation changes them."""
        if self.adapter:  # An adapter takes the arguments in the spec's order.
            options = replace(options, args=None)
        return options.overridden(self.options)

    def flags(self) -> list[str]:
        """The words that give the changed options on a command line."""
        words = []
        for name, value in self.options.stated().items():
            words += [flag_of(name)] if value is True else [flag_of(name), str(value)]
        return words


class Unclear(RefineError):
    """The code cannot be called as things stand, but one of the `guesses` may get past that.

    The message names no guess. A check tries them, and adds the first that works.

    `renamings` are guesses at the code's names for an object's operations, and are tried first. If none
    works, the text `form` says how to state the names.
    """

    def __init__(
        self, message: str, guesses: Sequence[Options] = (), renamings: Sequence[Options] = (), form: str = ""
    ) -> None:
        super().__init__(message)
        self.guesses, self.renamings, self.form = tuple(guesses), tuple(renamings), form


def swapped_arguments(args: str) -> Variation:
    """The variation for a function whose two arguments could be confused. `args` is the other order."""
    return Variation("with the arguments swapped", Options(args=args))


@dataclass(frozen=True)
class Readings:
    """The other ways to read a prototype, for when a call rests on a guess. Each states an order."""

    declaration: str
    ours: Variation
    """The present reading, stated as `--args` or, for an object, as `--operations`."""
    others: tuple[Variation, ...] = ()
    """The other likely readings, the likeliest first. They are tried if the code fails."""
    with_more_room: Variation | None = None
    """The present reading with a larger buffer for the result, if the size of that buffer is a guess."""
    as_scratch: Variation | None = None
    """The reading with working memory in the place of `out`, if ours could then pass faulty code."""

    @classmethod
    def of_orders(
        cls,
        declaration: str,
        ours: Mapping[str, str],
        others: Mapping[str, Sequence[str]],
        options: Options,
        operations: Collection[str],
    ) -> "Readings | None":
        """An object's readings, from our order of each operation's arguments and the other ones, if any.

        One operation is reordered at a time, and at last all of them, each to its likeliest other order.
        An order is written as `item,key`. `operations` are all that the check, with its `options`, has.
        """
        if not others:
            return None

        def stating(orders: Mapping[str, str]) -> Variation:
            return Variation(options=Options(operations=options.operations_with(operations, {}, orders)))

        one_at_a_time = [stating({name: order}) for name, orders in others.items() for order in orders]
        all_at_once = stating({name: orders[0] for name, orders in others.items()})
        present = stating({name: ours[name] for name in others})
        return cls(declaration, present, tuple(dict.fromkeys([*one_at_a_time, all_at_once])))


class Writer(Protocol):
    """Writes the calls that were made on an object as code, in the implementation's language."""

    def written(self, transcript: Any) -> str: ...


@dataclass(frozen=True)
class Binding:
    """How the call of an implementation was understood. The worker sends this back once it has loaded."""

    text: str
    """The report's `called` line."""
    limits: Limits
    """The check's limits, narrowed to the inputs that the code can be given."""
    source: str | None = None
    """The file that defines the implementation."""
    writer: Writer | None = None
    notes: tuple[str, ...] = ()
    """Sentences for the report, such as which memory checks are active."""
    guess: FormGuess | None = None
    """Given if the form of the arguments is a guess, which may yet turn out wrong."""
    readings: Readings | None = None
    """Given if a prototype could be meant in other ways, which may yet turn out right."""
    caveats: tuple[str, ...] = ()
    """Sentences on what a pass does not cover."""
    conventions: tuple[Variation, ...] = ()
    """Other ways to call the code. If a failure passes under one of them, the report says so."""
    spec_file: str | None = None
    """Our file through which a call runs the spec, if it does. A hang below that file is the spec's."""
    grace_seconds: float = 0
    """Extra seconds before the checker kills a call, so that its own watchdog can report a hang first."""


class Clock(NamedTuple):
    """The time limit on a call, and the function that tells the checker that a new call begins."""

    seconds: float
    restart: Callable[[], None]


@dataclass(frozen=True)
class BoundCall:
    """An implementation, wrapped so that `run(input)` takes an input of the domain and gives plain data."""

    run: Callable[..., Any]
    binding: Binding
    stepwise: bool = False
    """Whether `run` yields the results of several calls, each of which has a time limit of its own."""
    explores: bool = False
    """Whether `run` runs the code many times. It is then `run(input, clock)`, and gives an `Outcome`."""
