"""Other ways to understand a call, for when the first one fails."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

from ..inputs.limits import Limits
from ..objects.pasting.transcript import Transcript
from ..options import Options
from ..targets.branches import Probe


class Writer(Protocol):
    def written(self, transcript: Transcript) -> str: ...


@dataclass(frozen=True)
class FormGuess:
    """The form in which the arguments are passed, when neither `--form` nor a full type hint has said."""

    form: str
    others: tuple[str, ...]
    """The forms to try instead, the likelier ones first."""
    parameter: str
    is_hinted: bool = False
    """Whether a type hint allows this form, so that the code must be able to take it."""
    is_doubtful: bool = False
    """Whether the parameter's name allows others just as well, so that wrong results speak against it."""
    adapter: str = ""
    """Advice for when no form fits."""


@dataclass(frozen=True)
class Adapter:
    """A function that is called in the place of the implementation."""

    code: str
    """Defines `adapter`, which calls `function`."""
    shown: str
    """The same with the implementation's own name, ready to paste."""


@dataclass(frozen=True)
class Variation:
    """The options that differ from the run's own, and perhaps an adapter."""

    how: str = ""
    """Completes "small cases pass ..."."""
    args: str | None = None
    form: str | None = None
    not_found: str | None = None
    undirected: bool = False
    adapter: Adapter | None = None
    results: tuple[type, ...] = ()
    """If any are given, it explains only a wrong result of one of these classes."""

    def applied(self, options: Options) -> Options:
        if self.adapter:  # It has the arguments in the spec's order.
            options = replace(options, args=None)
        return options.overridden(
            Options(args=self.args, form=self.form, not_found=self.not_found, undirected=self.undirected)
        )

    def flags(self) -> list[str]:
        values = {"--args": self.args, "--form": self.form, "--not-found": self.not_found}
        flags = [word for flag, value in values.items() if value for word in (flag, value)]
        return [*flags, "--undirected"] if self.undirected else flags


@dataclass(frozen=True)
class Binding:
    """How a call was understood."""

    text: str
    limits: Limits
    swapped: str | None = None
    """The `--args` for another order of the arguments, if the two could be confused."""
    source: str | None = None
    """The file that defines the implementation."""
    writer: Writer | None = None
    """For an object: how its calls are written."""
    notes: tuple[str, ...] = ()
    """Sentences for the report: which memory checks the worker found active, and why others are not."""
    guess: FormGuess | None = None
    """Given if the form of the arguments is a guess, which may yet turn out wrong."""
    conventions: tuple[Variation, ...] = ()
    """Other ways to understand the call, which a note on a failure may offer."""


@dataclass(frozen=True)
class BoundCall:
    """An implementation, wrapped to take an input of the domain and give plain data."""

    run: Callable[..., Any]
    binding: Binding
    missed_lines: Callable[[], list[int]] = list
    probe: Probe | None = None
    stepwise: bool = False
    """Whether `run` iterates over the results of several calls, each with a time limit of its own."""
    explores: bool = False
    """Whether `run` tries many schedules. It then takes a `Clock` too, and gives the whole outcome."""


class Clock(NamedTuple):
    """The time limit that the checker holds a call to."""

    seconds: float
    restart: Callable[[], None]
