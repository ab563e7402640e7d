"""The interface of a kind of input. A `Domain` says what an input is, a `Generator` makes inputs, and a
`Codec` writes them as JSON.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

from ..errors import RefineError
from ..oracle.queries import Divergence
from ..values.identity import plain_fingerprint
from .constants import Constants
from .fates import StepRecord
from .limits import Limits
from .picture import Picture

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

Input = TypeVar("Input")
"""The type of a domain's inputs. An input is hashable, never changes, and unpacks into the arguments."""
T = TypeVar("T")

Genes = tuple[Any, ...]
"""What guided fuzzing edits: a tree of choices, from which a generator makes an input."""
FuzzBytes = tuple[bytes, bytes]
"""The genes of a `FromBytes` generator."""

_MOST_BYTES = 300

Label = str | Callable[[], str]
"""The text after "covered" in a report, or a function that gives it once the group has been listed."""


class TooCostly(Exception):
    """Making a deferred input turned out to take too much time or room, so it is left out and counted."""


@dataclass(frozen=True)
class Deferred(Generic[Input]):
    """A large input that is made only if the check can afford its size."""

    size: int
    make: Callable[[], Input | None] | None
    """None if making the input would take too long."""


UNDRAWN: Any = Deferred(0, None)
"""Stands for one of Hypothesis's examples that was left out, because drawing them was slow."""


class Generator(ABC, Generic[Input]):
    """Lists and draws a domain's inputs. None in the place of an input is a draw that came to nothing.

    `small`, `shaped`, `related`, `aimed` and `drawn` are the sources that take turns in a check. Only
    `shaped` must give any inputs.
    """

    shapes_use_constants = True
    """False if `shaped` ignores the constants, so that all implementations of a spec can share its inputs."""

    def small(self, limits: Limits) -> Iterator[tuple[Label, Iterator[Input | None]]]:
        """Every small input, in groups of growing size. A pass names the last group that was judged whole."""
        return iter(())

    @abstractmethod
    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Input | None]:
        """Endlessly many random inputs, each expanded from a drawn shape and size."""

    def related(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Input | None]:
        """Random inputs in which values recur or one part is an edit of another."""
        return iter(())

    def aimed(
        self, random: Random, limits: Limits, constants: Constants
    ) -> Iterator[Input | Deferred[Input] | None]:
        """Inputs that chance would seldom draw. The large ones come in order of size."""
        return iter(())

    def drawn(self, seed: int, limits: Limits) -> Sequence[Input]:
        """One round of the inputs that Hypothesis generates. It may end in some `UNDRAWN`."""
        return ()

    def steering(self, is_inside: Callable[[Input], bool]) -> Callable[[Input], Input | None] | None:
        """A change that brings most inputs within a contract, if chance seldom meets it and one is found."""
        return None

    def all_small(self, limits: Limits) -> Iterator[Input | None]:
        """The inputs of `small`, without their groups."""
        return (input for _, group in self.small(limits) for input in group)


class FullGenerator(Generator[Input]):
    """A generator that can also serve guided fuzzing, and a user's own `@given` test."""

    @abstractmethod
    def from_genes(self, many: Sequence[Genes], limits: Limits) -> Iterator[Input | None]:
        """The input that each tree stands for, if any. Similar trees should give similar inputs."""

    @abstractmethod
    def fresh_genes(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Genes]:
        """Endlessly many random trees, of all sizes."""

    @abstractmethod
    def genes_of(self, input: Input, given: Genes | None) -> Genes | None:
        """The input's own tree, if it is known. `given` is the one that it was made from or saved with."""

    @abstractmethod
    def strategy(self, limits: Limits) -> "SearchStrategy[Input]":
        """A Hypothesis strategy for the inputs. Some of them may be beyond the limits."""


class FromBytes(FullGenerator[Input]):
    """A generator whose genes are two byte strings."""

    @abstractmethod
    def from_bytes(self, fuzz_bytes: FuzzBytes, limits: Limits) -> Input | None:
        """The input that the bytes stand for, if any. Similar bytes should give similar inputs."""

    def from_genes(self, many: Sequence[Genes], limits: Limits) -> Iterator[Input | None]:
        return (self.from_bytes((one[:_MOST_BYTES], other[:_MOST_BYTES]), limits) for one, other in many)

    def fresh_genes(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Genes]:
        while True:
            lengths = [int(random.choice((4, 16, 64, _MOST_BYTES)) ** random.random()) for _ in range(2)]
            yield tuple(map(random.randbytes, lengths))

    def genes_of(self, input: Input, given: Genes | None) -> Genes | None:
        return given


class Codec(ABC, Generic[Input]):
    """Writes inputs as JSON and reads them back, for reports, `--input` and saved cases."""

    @abstractmethod
    def from_json(self, data: Any, limits: Limits) -> Input:
        """Read an input, or raise a RefineError that says what is wrong with it."""

    @abstractmethod
    def to_json(self, input: Input, limits: Limits) -> Any:
        """The input as data for `json.dumps`. Saved cases hold this, so it is a stored format."""

    def recipe(self, input: Input) -> dict[str, Any] | None:
        """How a strategy made the input, if `restore` needs that beside the JSON form."""
        return None

    def restore(self, data: Any, recipe: dict[str, Any] | None, limits: Limits) -> Input:
        """Read a saved input. Raises a RefineError too if the domain has changed, and no longer holds it."""
        return self.from_json(data, limits)


class Domain(ABC, Generic[Input]):
    """A kind of input, as a check needs to know it: how large one is, and how to make a simpler one."""

    generator: Generator[Input]
    codec: Codec[Input]
    names: tuple[str, ...]
    """The names of the spec's arguments."""
    operations: Sequence[str] = ()
    """For an object: the names of its operations. A pass needs each of them to run."""
    cost_is_known = True
    """If False, a large input on which the spec or the code runs out of time may be left out as costly."""
    reads_results = True
    """False if `steps`, `traits` and `tallies` give nothing, so that a check need not ask for each case."""

    @property
    def classes(self) -> set[type]:
        """The classes of the values in the inputs, as far as examples show."""
        return set()

    def key(self, input: Input) -> bytes:
        """Sixteen bytes that tell the input from any other, and are the same in every process.

        Override this unless an input holds only numbers, strings and plain tuples.
        """
        return plain_fingerprint(input)

    def named(self, input: Input) -> dict[str, Any]:
        """The input's arguments by name, as `--where` sees them."""
        return dict(zip(self.names, cast(Iterable[Any], input), strict=True))

    @abstractmethod
    def size(self, input: Input) -> int:
        """The measure that `--max-size` bounds, such as the length of a list."""

    @abstractmethod
    def work(self, input: Input) -> int:
        """About how many elements the input has in all. A check budgets its cases by this, not by time."""

    def admits(self, input: Input, limits: Limits) -> bool:
        """Whether a generated or shrunk input lies in the domain and within the limits."""
        return self.size(input) <= limits.largest

    @abstractmethod
    def rank(self, input: Input) -> Any:
        """A sort key by which simpler inputs come first."""

    @abstractmethod
    def shrink(self, input: Input, fails: Callable[[Input], bool]) -> Input:
        """The simplest input found for which `fails` held, or else the input itself."""

    def pinned(self, input: Input, result: Any) -> Input:
        """The input that gives this result again. For threads that is the scenario with its schedule."""
        return input

    def steps(self, input: Input, result: Any) -> Iterable[StepRecord]:
        """For an object: what became of each step of the script."""
        return ()

    def changes_state(self, input: Input) -> bool:
        """False if some of an object's operations were left out, and this script leaves its state alone."""
        return True

    def traits(self, input: Input, result: Any) -> Iterable[str]:
        """Phrases that are true of this case. The report of a pass gives the share of the cases with each."""
        return ()

    def needed_traits(self, input: Input) -> Mapping[str, str]:
        """The traits that some case like this one must have for a pass, each with what to say if none did."""
        return {}

    def tallies(self, result: Any) -> Mapping[str, int]:
        """Numbers to add up over a check. Each key is a format, which puts the sum in a pass's notes."""
        return {}

    def picture(
        self, input: Input, result: Any, allowed: tuple[Any, ...], divergence: Divergence | None
    ) -> Picture | None:
        """A drawing of a failure, for the HTML report."""
        return None


class SpecDomain(Domain[Input]):
    """A domain that a spec can be written over. Its inputs also convert to and from Python arguments."""

    generator: FullGenerator[Input]

    def arguments(self, input: Input) -> tuple[Any, ...]:
        """The input as Python code is given it by default."""
        return tuple(cast(Iterable[Any], input))

    @abstractmethod
    def input_of(self, arguments: Sequence[Any]) -> Input:
        """The inverse of `arguments`. Raises a RefineError if they are not of this domain."""

    def holds(self, input: Input) -> bool:
        """False if an input that `input_of` gave is known to lie outside the domain."""
        return True


def fields(data: Any, names: tuple[str, ...], example: str) -> list[Any]:
    """The values of a JSON object that has exactly these keys. The error for any other shows the example."""
    if not isinstance(data, dict) or set(data) != set(names):
        raise RefineError(f"the input must be a JSON object with just {' and '.join(names)}, like {example}")
    return [data[name] for name in names]


def by_name(names: Sequence[str], arguments: Sequence[Any]) -> dict[str, Any]:
    """Each name with its argument. Raises a RefineError unless there are as many of each."""
    if len(arguments) != len(names):
        raise RefineError(f"the spec takes ({', '.join(names)}). Give a tuple of just those arguments.")
    return dict(zip(names, arguments, strict=True))


def by_turns(streams: Sequence[Iterator[T]]) -> Iterator[T]:
    """An item from each stream that has any left, round and round. A stream listed twice gives two."""
    while streams:
        for stream in streams:
            try:
                yield next(stream)
            except StopIteration:
                streams = [each for each in streams if each is not stream]
