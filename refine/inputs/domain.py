"""What the harness needs to know about a kind of input."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import TYPE_CHECKING, Any

from ..errors import RefineError
from ..plain import to_plain
from ..targets.python import abstracted, required_names
from .hints import Hints

if TYPE_CHECKING:
    from ..oracle.queries import Divergence
    from ..report.picture import Picture
    from ..targets.c.function import CFunction
    from ..targets.options import Options
    from ..targets.probes import Probe


_LARGEST_SIZE = 1_000_000

Genes = tuple[bytes, bytes]
"""What guided fuzzing mutates. A domain reads any genes as some input."""


@dataclass(frozen=True)
class Limits:
    """Which inputs may be generated: the user's wishes, narrowed to what the implementation can take."""

    max_size: int | None = None
    alphabet: str | None = None
    capacity: int = 2**31 - 1
    """The largest length or count that the implementation's integer types hold."""
    as_bytes: bool = False
    allows_nul: bool = True

    def __post_init__(self) -> None:
        if self.max_size is not None and not 1 <= self.max_size <= _LARGEST_SIZE:
            raise RefineError(f"the maximum size is {self.max_size}. Choose one from 1 to {_LARGEST_SIZE:,}.")
        if self.alphabet is not None and not self.alphabet.strip("\0"):
            raise RefineError("the alphabet is empty. Give its characters, such as abc.")

    def or_else(self, other: "Limits") -> "Limits":
        return Limits(self.max_size or other.max_size, self.alphabet or other.alphabet)

    def at_most(self, size: int) -> int:
        return min(size, self.size(size))

    def size(self, default: int) -> int:
        return min(default if self.max_size is None else self.max_size, self.capacity)


@dataclass(frozen=True)
class Request:
    """What a domain needs to know to call an implementation."""

    returns: Any
    limits: Limits
    options: "Options"
    guided: bool = False
    """Whether to record the branches that calls take."""
    abstraction: Callable[..., Any] | None = None
    module: str = ""
    """The spec's module. Its classes count as data."""
    source: str | None = None

    @functools.cached_property
    def _abstraction_takes_input(self) -> bool:
        return self.abstraction is not None and len(required_names(self.abstraction)) > 1

    def result(self, value: Any, arguments: Sequence[Any], most: int, known: Iterable[str] = ()) -> Any:
        """What came back, as the spec is to see it. Classes from the `known` modules count as data too."""
        if self.abstraction:
            value = abstracted(
                self.abstraction, arguments if self._abstraction_takes_input else (), value, self.source
            )
        return to_plain(value, most, frozenset({self.module, *known}) if self.module else frozenset())


@dataclass(frozen=True)
class Reading:
    """How a call was understood."""

    text: str
    limits: Limits
    swapped: str | None = None
    """The `--args` for another order of the arguments, if the two could be confused."""
    source: str | None = None
    """The file that defines the implementation."""
    templates: Mapping[str, str] = field(default_factory=dict)
    """For an object: how each of its calls is written."""


@dataclass(frozen=True)
class Call:
    """An implementation, wrapped to take an input of the domain and give plain data."""

    run: Callable[[Any], Any]
    reading: Reading
    missed_lines: Callable[[], list[int]] = list
    probe: "Probe | None" = None
    stepwise: bool = False
    """Whether `run` iterates over the results of several calls, each with a time limit of its own."""


class Calling(ABC):
    """How implementations are called on a domain's inputs. It is sent to the worker, and used there."""

    @abstractmethod
    def call_python(self, function: Callable[..., Any], request: Request) -> Call: ...

    @abstractmethod
    def call_c(self, function: "CFunction", request: Request) -> Call: ...

    def c_names(self, name: str, defined: Callable[[], Collection[str]]) -> dict[str, str]:
        """By role, the C functions that a target's name stands for. The main one's role is ""."""
        return {"": name}


class Domain(ABC):
    """A kind of input. An input is hashable, never changes, and unpacks into the spec's arguments."""

    expected_traits: Sequence[str] = ()
    """Those that some case must have for a pass."""
    cost_is_known = True
    """Whether the spec is known to be quick on large inputs, and code can be expected to be."""

    @property
    @abstractmethod
    def calling(self) -> Calling: ...

    @abstractmethod
    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[Any]]]:
        """All small inputs by size, in tiers. A tier's label says what it and the earlier ones cover."""

    @abstractmethod
    def drawn(self, seed: int, limits: Limits) -> Sequence[Any]:
        """One round of inputs that Hypothesis generates."""

    @abstractmethod
    def shaped(self, random: Random, limits: Limits) -> Iterator[Any]:
        """Endlessly many inputs, each expanded from a drawn shape and size."""

    def aimed(self, random: Random, limits: Limits, hints: Hints) -> Iterator[Any]:
        """Inputs that chance would seldom draw, ending with the largest ones in order of size."""
        return iter(())

    @abstractmethod
    def express(self, genes: Genes, limits: Limits) -> Any:
        """The input that the genes stand for, or None. Similar genes should give similar inputs."""

    @abstractmethod
    def size(self, input: Any) -> int:
        """What `--max-size` bounds."""

    @abstractmethod
    def work(self, input: Any) -> int:
        """About how many elements the input has in all."""

    def traits(self, input: Any, result: Any) -> Iterable[str]:
        """What is true of this case, and worth counting in the report of a pass."""
        return ()

    def admits(self, input: Any, limits: Limits) -> bool:
        """Whether a generated or shrunk input lies in the domain and within the limits."""
        return self.size(input) <= limits.size(limits.capacity)

    @abstractmethod
    def shrink(self, input: Any, fails: Callable[[Any], bool]) -> Any:
        """The simplest input found for which `fails` held, or else the input itself."""

    @abstractmethod
    def from_json(self, data: Any, limits: Limits) -> Any:
        """Read an input, or raise a RefineError that says what is wrong with it."""

    @abstractmethod
    def to_json(self, input: Any, limits: Limits) -> Any: ...

    def recipe(self, input: Any) -> dict[str, Any] | None:
        """What `restore` needs beside the JSON form."""
        return None

    def restore(self, data: Any, recipe: dict[str, Any] | None, limits: Limits) -> Any:
        """Read a saved input. Raises a RefineError too if the domain has changed, and no longer holds it."""
        return self.from_json(data, limits)

    def draw(
        self, input: Any, result: Any, allowed: tuple[Any, ...], divergence: "Divergence | None"
    ) -> "Picture | None":
        return None

    def script(self, input: Any, result: Any, allowed: tuple[Any, ...], reading: Reading) -> str:
        """Code that shows the failure, if one call does not."""
        return ""


def fields(data: Any, names: tuple[str, ...], example: str) -> list[Any]:
    """The values of a JSON object that has exactly these keys."""
    if not isinstance(data, dict) or set(data) != set(names):
        raise RefineError(f"the input must be a JSON object with just {' and '.join(names)}, like {example}")
    return [data[name] for name in names]


def ladder(above: int, most: int) -> list[int]:
    """Sizes after `above` that end at `most`, each at most four times the last."""
    return [*ladder(above, (most + 3) // 4), most] if most > above else []


def edgy_size(random: Random, most: int) -> int:
    """A size up to `most`: mostly small, and often at or beside a power of two."""
    roll = random.random()
    if roll < 0.8:
        return random.randint(0, min(most, 12 if roll < 0.55 else 40))
    if roll < 0.93:
        return min(
            most, max(0, (1 << random.randint(2, max(2, most.bit_length() - 1))) + random.randint(-1, 2))
        )
    return most if roll > 0.99 else int(most ** random.random())
