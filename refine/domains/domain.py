"""A kind of input."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from ..oracle.queries import Divergence
from ..values.identity import plain_fingerprint
from .codec import Codec
from .generator import Generator
from .limits import Limits
from .picture import Picture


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
