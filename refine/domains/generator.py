"""The sources of a domain's inputs."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from random import Random
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from .constants import Constants
from .limits import Limits

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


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
