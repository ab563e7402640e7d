"""Integers that a container takes and gives back as `void *`."""

from collections.abc import Iterable
from typing import Any

from ...values.stand_ins import Opaque
from ..memory.buffers import Memory, address, ffi
from .values import ITEM, number, number_at

DESCRIPTION = "each void * item points to an int64_t"


class Items:
    """The items that one script passes to an object. They outlive the object.

    An item is a pointer to its value, and is never null. Equal items have the same address, and the
    `expected` ones lie in ascending order. So the code may follow the pointers, or just compare them.
    """

    def __init__(self, expected: Iterable[Any], memory: Memory, may_be_copied: bool) -> None:
        self._memory, self._may_be_copied = memory, may_be_copied
        self._pointers: dict[int, Any] = {}
        self._values: dict[int, int] = {}
        self._add(listed(expected))

    def _add(self, values: list[int]) -> None:
        cells = ffi.cast("int64_t *", self._memory.array(ITEM, values, None))
        for at, value in enumerate(values):
            self._pointers[value] = cells + at
            self._values[address(cells + at)] = value

    def pointer(self, value: Any) -> Any:
        value = number(value, ITEM)
        if value not in self._pointers:
            self._add([value])
        return self._pointers[value]

    def value(self, pointer: Any) -> int | Opaque | None:
        """The integer that a pointer from the code stands for. NULL gives None."""
        if not pointer:
            return None
        if address(pointer) in self._values:
            return self._values[address(pointer)]
        if not self._may_be_copied:
            return Opaque("a pointer to none of the items")
        return int(number_at(pointer, ITEM))


def listed(values: Iterable[Any]) -> list[int]:
    """The distinct values that fit into an item, in ascending order."""
    held = ITEM.integers
    return sorted({int(each) for each in values if isinstance(each, int) and int(each) in held})
