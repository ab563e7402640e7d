"""The interface between a domain's inputs and the code that is called on them."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..domains.domain import Domain
from ..domains.limits import Limits
from ..errors import RefineError
from ..program.source import required_names
from ..specs.spec import Spec
from ..values.classes import KnownClasses
from ..values.raised import Kinds
from ..values.results import MOST_ITEMS, Endless, caught, snapshot
from ..values.stand_ins import Opaque
from .c.function import CFunction
from .c.memory import Misuse, Unfit
from .options import Options
from .probes import Probe
from .python import abstracted
from .script_code import Writer
from .variations import Demand, Guess, Variation


@dataclass(frozen=True)
class Request:
    """What a spec and a run ask of the calls to an implementation."""

    returns: Any
    limits: Limits
    options: Options
    guided: bool = False
    """Whether to record the branches that calls take."""
    abstraction: Callable[..., Any] | None = None
    module: str = ""
    """The module of a user's spec."""
    classes: KnownClasses | None = None
    typed: bool = True
    """Whether a C function's integer result can be understood without a guess."""
    raises: Kinds = ()
    source: str | None = None
    spec_name: str = ""
    spec_argument: str = "SPEC"
    """How a command line names the spec."""

    @classmethod
    def of(cls, spec: Spec, limits: Limits, options: Options, guided: bool = False) -> "Request":
        return cls(
            spec.returns,
            replace(limits, undirected=options.undirected),
            options,
            guided,
            spec.abstraction,
            "" if spec.built_in else spec.module,
            spec.classes,
            spec.typed,
            spec.raises,
            spec_name=spec.name,
        )

    @functools.cached_property
    def _abstraction_takes_input(self) -> bool:
        return self.abstraction is not None and len(required_names(self.abstraction)) > 1

    def result(self, value: Any, arguments: Sequence[Any], most: int = MOST_ITEMS) -> Any:
        """A copy of what came back, as the spec is to see it. A built-in spec reads `most` items at most."""
        if self.abstraction and not isinstance(value, Opaque):
            value = abstracted(
                self.abstraction, arguments if self._abstraction_takes_input else (), value, self.source
            )
        return snapshot(value, MOST_ITEMS if self.classes else most, self.classes)

    def catching(self, kinds: Kinds, call: Callable[..., Any], *arguments: Any) -> Any:
        """What the call returns, or else a copy of the exception of these kinds that it raises."""
        try:
            return call(*arguments)
        except (RefineError, Endless, Misuse, Unfit):
            raise
        except kinds as error:
            return caught(error, self.classes)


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
    guess: Guess | None = None
    """Given if the form of the arguments is a guess, which may yet turn out wrong."""
    conventions: tuple[Variation, ...] = ()
    """Other ways to understand the call, which a note on a failure may offer."""


@dataclass(frozen=True)
class Call:
    """An implementation, wrapped to take an input of the domain and give plain data."""

    run: Callable[..., Any]
    reading: Binding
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


class Calling(ABC):
    """How implementations are called on a domain's inputs. It is sent to the worker, and used there."""

    has_forms = False
    """Whether `--form` applies."""
    has_directions = False
    """Whether `--undirected` applies."""

    @abstractmethod
    def call_python(self, function: Callable[..., Any], request: Request) -> Call: ...

    @abstractmethod
    def call_c(self, function: CFunction, request: Request) -> Call: ...

    def c_names(self, name: str, defined: Callable[[], Collection[str]]) -> dict[str, str]:
        """By role, the C functions that a target's name stands for. The main one's role is ""."""
        return {"": name}

    def demand(self, input: Any) -> Demand:
        """How well code must understand the input's form, to get the result right."""
        return Demand.SOME

    def script(self, input: Any, result: Any, result_of: Callable[[Any], Any], reading: Binding) -> str:
        """Code that shows a failure, if one call does not. `result_of` tries another input."""
        return ""


@functools.singledispatch
def calling_for(domain: Domain) -> Calling:
    """How code is called on the domain's inputs. The module that knows registers its kind of domain here."""
    raise NotImplementedError(f"no calling is registered for {type(domain).__name__}")
