"""A convention as plain data, from which the checker can write calls in C; and the sizes of buffers."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..prototypes.prototype import CType

_ANY_ENTRY = 16
"""The bytes that we allow for an entry of a buffer whose type is not known."""
_POINTER_BYTES = 8


@dataclass(frozen=True)
class CallShape:
    """The parts of a `CCall` that are needed to write its call as C code."""

    function: str
    returns: CType
    parameters: tuple[tuple[str, CType], ...]
    """The role and the type of each parameter."""
    names: tuple[str, ...] = ()
    """The names of the spec's arguments."""
    arrays: tuple[str, ...] = ()
    place: str = "returned"
    """Where the result is: one of the values of `results.Place`."""
    holder: str = ""
    """The role of the array that holds the result, or into which it points."""
    arity: int = 0
    """The length of a result that is a tuple of fixed length, or else 0."""
    not_found: int | str | None = None
    items: tuple[str, ...] = ()
    """The roles of the numbers that are passed as `void *`."""

    @property
    def types(self) -> dict[str, CType]:
        """The type of each parameter, by role."""
        return dict(self.parameters)


def ample_room(lengths: Iterable[int]) -> int:
    """How many entries to give `out`, if nothing is known of the result but the lengths of the inputs."""
    return 1024 + 16 * sum(lengths)


def capacity_for(create: CallShape, entries: int) -> int:
    """The capacity to give the constructor `create`, so that a right object can hold this many entries.

    If `create` takes nothing else, the capacity is exact, so that a script can fill the object. Otherwise it
    is a power of two, as a ring buffer may demand, and leaves a slot free. Beside a buffer of no type, it is
    large enough even if the code takes it as a number of bytes.
    """
    if list(create.types) == ["capacity"]:
        return max(1, entries)
    stated = create.types.get("buffer")
    may_be_bytes = stated is not None and (
        stated.untyped or (stated.size == 1 and "item_size" in create.types)
    )
    return (1 << max(1, entries).bit_length()) * (_ANY_ENTRY if may_be_bytes else 1)


def buffer_size(create: CallShape, entries: int) -> int:
    """The size in bytes of the constructor's buffer. A larger capacity in `--args` overrides ours."""
    type, numbers = create.types["buffer"], [int(role) for role, _ in create.parameters if role.isdecimal()]
    capacity: int = max([capacity_for(create, entries), *(numbers if "capacity" not in create.types else ())])
    if type.size > 1 or (type.size and "item_size" not in create.types):
        return capacity * type.size
    return capacity * (_POINTER_BYTES if type.target else _ANY_ENTRY)
