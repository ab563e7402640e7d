"""The sources of a domain's inputs."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from random import Random
from typing import Any

from .constants import Constants
from .limits import Limits

FuzzBytes = tuple[bytes, bytes]
"""What guided fuzzing mutates. A generator reads any such bytes as some input."""


class Generator(ABC):
    """Lists and draws inputs."""

    @abstractmethod
    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[Any]]]:
        """All small inputs by size, in tiers. A tier's label says what it and the earlier ones cover."""

    @abstractmethod
    def drawn(self, seed: int, limits: Limits) -> Sequence[Any]:
        """One round of inputs that Hypothesis generates."""

    @abstractmethod
    def shaped(self, random: Random, limits: Limits) -> Iterator[Any]:
        """Endlessly many inputs, each expanded from a drawn shape and size."""

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Any]:
        """Inputs that chance would seldom draw, ending with the largest ones in order of size."""
        return iter(())

    @abstractmethod
    def from_bytes(self, fuzz_bytes: FuzzBytes, limits: Limits) -> Any:
        """The input that the bytes stand for, or None. Similar bytes should give similar inputs."""
