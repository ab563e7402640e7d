"""A kind of input."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from random import Random
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from ..errors import RefineError
from ..oracle.queries import Divergence
from ..values.identity import plain_fingerprint
from .constants import Constants
from .limits import Limits
from .picture import Picture

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


class Codec(ABC):
    """Writes and reads inputs, for reports, `--input` and saved cases."""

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


def fields(data: Any, names: tuple[str, ...], example: str) -> list[Any]:
    """The values of a JSON object that has exactly these keys."""
    if not isinstance(data, dict) or set(data) != set(names):
        raise RefineError(f"the input must be a JSON object with just {' and '.join(names)}, like {example}")
    return [data[name] for name in names]


def by_name(names: Sequence[str], arguments: Sequence[Any]) -> dict[str, Any]:
    if len(arguments) != len(names):
        raise RefineError(f"the spec takes ({', '.join(names)}). Give a tuple of just those arguments.")
    return dict(zip(names, arguments, strict=True))


FuzzBytes = tuple[bytes, bytes]
"""What guided fuzzing mutates. A generator reads any such bytes as some input."""


Label = str | Callable[[], str]
"""Says what a tier of small inputs, with those before, covers. A function is asked when it has ended."""

T = TypeVar("T")


class Deferred(NamedTuple):
    """A large input that is made only if it will be used."""

    size: int
    make: Callable[[], Any] | None
    """None if it would take too long."""


class Generator(ABC):
    """Lists and draws inputs. None in the place of one is a draw that came to nothing."""

    shapes_use_constants = True
    """If not, the implementations of a spec get the same inputs from `shaped`."""

    @abstractmethod
    def small(self, limits: Limits) -> Iterator[tuple[Label, Iterator[Any]]]:
        """All small inputs by size, in tiers."""

    @abstractmethod
    def strategy(self, limits: Limits) -> "SearchStrategy[Any]":
        """Hypothesis's way to make inputs. Some may be beyond the limits."""

    @abstractmethod
    def drawn(self, seed: int, limits: Limits) -> Sequence[Any]:
        """One round of inputs that Hypothesis generates."""

    @abstractmethod
    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Any]:
        """Endlessly many inputs, each expanded from a drawn shape and size."""

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Any]:
        """Inputs that chance would seldom draw, the large ones in order of size. Those may be `Deferred`."""
        return iter(())

    @abstractmethod
    def from_bytes(self, fuzz_bytes: FuzzBytes, limits: Limits) -> Any:
        """The input that the bytes stand for, or None. Similar bytes should give similar inputs."""


def by_turns(streams: Sequence[Iterator[T]]) -> Iterator[T]:
    """An item from each stream that has any left, round and round. One that is listed twice gives two."""
    while streams:
        for stream in streams:
            try:
                yield next(stream)
            except StopIteration:
                streams = [each for each in streams if each is not stream]


class StepRecord(NamedTuple):
    number: int
    operation: str
    fate: str
    """It is "ran", or the reason why the step was skipped."""
    call: Callable[[], str]
    """Writes the step for a message."""


class Domain(ABC):
    """Says what an input is and how large it is. Its `generator` makes inputs, and its `codec` stores them.

    An input is hashable, never changes, and unpacks into the spec's arguments.
    """

    generator: Generator
    codec: Codec
    names: tuple[str, ...]
    """Those of the arguments."""
    operations: Sequence[str] = ()
    """For an object: the names of its operations. A pass needs each of them to run."""
    cost_is_known = True
    """Whether the spec is known to be quick on large inputs, and code can be expected to be."""

    @property
    def classes(self) -> set[type]:
        """Those of the values in its inputs, as far as examples show."""
        return set()

    def key(self, input: Any) -> bytes:
        """Sixteen bytes that tell the input from any other, and are the same in every process.

        Unless this is overridden, an input holds only atoms and plain tuples.
        """
        return plain_fingerprint(input)

    def named(self, input: Any) -> dict[str, Any]:
        """The arguments by name, as the spec gets them."""
        return dict(zip(self.names, input, strict=True))

    def arguments(self, input: Any) -> tuple[Any, ...]:
        """The input as Python code is given it by default."""
        return tuple(input)

    @abstractmethod
    def input_of(self, arguments: Sequence[Any]) -> Any:
        """The inverse of `arguments`. Raises a RefineError if they are not of this domain."""

    def holds(self, input: Any) -> bool:
        """False if what `input_of` gave is known to lie outside the domain."""
        return True

    @abstractmethod
    def size(self, input: Any) -> int:
        """What `--max-size` bounds."""

    @abstractmethod
    def work(self, input: Any) -> int:
        """About how many elements the input has in all."""

    def admits(self, input: Any, limits: Limits) -> bool:
        """Whether a generated or shrunk input lies in the domain and within the limits."""
        return self.size(input) <= limits.size(limits.capacity)

    def traits(self, input: Any, result: Any) -> Iterable[str]:
        """What is true of this case, and worth counting in the report of a pass."""
        return ()

    def steps(self, input: Any, result: Any) -> Iterable[StepRecord]:
        """For an object: what became of each step of the script."""
        return ()

    def schedules(self, result: Any) -> int:
        """For threads: how many were tried in this case."""
        return 0

    def pinned(self, input: Any, result: Any) -> Any:
        """The input, narrowed to the way in which it came to this result. For threads that is a schedule."""
        return input

    @abstractmethod
    def rank(self, input: Any) -> Any:
        """A key by which simpler inputs come first."""

    @abstractmethod
    def shrink(self, input: Any, fails: Callable[[Any], bool]) -> Any:
        """The simplest input found for which `fails` held, or else the input itself."""

    def picture(
        self, input: Any, result: Any, allowed: tuple[Any, ...], divergence: Divergence | None
    ) -> Picture | None:
        """A drawing of a failure, for the HTML report."""
        return None
