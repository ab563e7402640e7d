"""Conventions as plain data, from which the checker can write calls in C."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..prototypes.prototype import CType

_ANY_ENTRY = 16
"""The bytes that we allow for an entry of a buffer whose type is not known."""


@dataclass(frozen=True)
class CallShape:
    function: str
    returns: CType
    parameters: tuple[tuple[str, CType], ...]
    """The role and the type of each."""
    names: tuple[str, ...] = ()
    """The spec's arguments."""
    arrays: tuple[str, ...] = ()
    place: str = "returned"
    """Of the result, as `results.Place` has it."""
    holder: str = ""
    """The role of the array that holds the result, or into which it points."""
    arity: int = 0
    """The length of a result that is a tuple of fixed length, or else 0."""
    not_found: int | str | None = None
    items: tuple[str, ...] = ()
    """The numbers that are passed as `void *`."""

    @property
    def types(self) -> dict[str, CType]:
        """By role."""
        return dict(self.parameters)


def ample_room(lengths: Iterable[int]) -> int:
    """For a result of which nothing is known but the lengths of the inputs."""
    return 1024 + 16 * sum(lengths)


def capacity_for(create: CallShape, entries: int) -> int:
    """A capacity at which right code holds so many entries.

    If `create`, the object's first function, takes nothing else, it is exact, so that a script can fill it.
    Otherwise it is a power of two, as a ring buffer may demand, and leaves a slot free. For a buffer of no
    type it may be meant in bytes.
    """
    if list(create.types) == ["capacity"]:
        return max(1, entries)
    stated = create.types.get("buffer")
    may_be_bytes = stated is not None and (
        stated.untyped or (stated.size == 1 and "item_size" in create.types)
    )
    return (1 << max(1, entries).bit_length()) * (_ANY_ENTRY if may_be_bytes else 1)


def buffer_size(create: CallShape, entries: int) -> int:
    """In bytes, for the caller's buffer. A stated capacity takes the place of ours."""
    type, numbers = create.types["buffer"], [int(role) for role, _ in create.parameters if role.isdecimal()]
    capacity: int = max([capacity_for(create, entries), *(numbers if "capacity" not in create.types else ())])
    if type.size > 1 or (type.size and "item_size" not in create.types):
        return capacity * type.size
    return capacity * (8 if type.target else _ANY_ENTRY)
