"""A convention as plain data, from which the checker can write a call in C."""

from collections.abc import Mapping
from dataclasses import dataclass

from .prototype import CType


@dataclass(frozen=True)
class CallShape:
    function: str
    returns: CType
    roles: tuple[str, ...]
    """What each parameter receives."""
    types: Mapping[str, CType]
    """By role."""
    names: tuple[str, ...]
    """The spec's arguments."""
    sequences: tuple[str, ...]
    holder: str
    """The role of the array that holds the result, or into which it points."""
    arity: int
    """The length of a result that is a tuple of fixed length, or else 0."""
    many: bool
    """Whether the result is a sequence."""
    not_found: int
