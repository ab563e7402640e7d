"""Integers that a container takes and gives back as `void *`."""

import contextlib
import ctypes
import functools
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from cffi import FFI

from ...errors import RefineError
from ...values.stand_ins import Opaque
from ..building.compiling import build_support
from ..memory.buffers import address, ffi
from .library import Library
from .values import ITEM, number, number_at

DESCRIPTION = "each void * item points to an int64_t"

_FREED = -1
_FREED_AFTER_DESTROY = (
    "the code passed an item to the `destroy` callback, and then freed it too. That was allowed, "
    "but is a double free if the callback is `free`"
)
_DECLARATIONS = """
    void refine_lend(int64_t **, long *, size_t);
    int refine_take_back(void);
    long refine_frees(void);
    int refine_is_known_freed(size_t, long);
    void refine_note_array(void *);
    long refine_forget_arrays(void);
    void refine_destroy(void *);
    void refine_watch_frees(void *);
"""


def watch_frees(library: Library) -> None:
    """Send each `free` and `delete` of an object's code, and of the libraries it needs, through items.c."""
    _blocks().refine_watch_frees(ffi.cast("void *", ctypes.CDLL(library.symbol.library)._handle))


def destructor() -> Any:
    """A C function that frees an item of the present script, and leaves any other pointer alone."""
    return ffi.cast("void *", _blocks().refine_destroy)


@contextlib.contextmanager
def arrays_kept(library: Library, arrays: Mapping[str, Sequence[int]]) -> Iterator[None]:
    """Refuse an object that frees a string or a list which it is given within the block.

    That is no fault, but our buffers cannot be given away. `arrays` has their positions, by operation.
    """
    passed: list[tuple[str, int]] = []

    def note(operation: str, arguments: Sequence[Any]) -> None:
        for at in arrays.get(operation, ()):
            passed.append((operation, at))
            _blocks().refine_note_array(arguments[at])

    library.before_call = note
    try:
        yield
    finally:
        library.before_call, freed = None, _blocks().refine_forget_arrays()
    if freed >= 0:
        operation, at = passed[freed]
        name, prototype = library.symbol.functions[operation]
        raise RefineError(
            f"the code frees the `{prototype.parameters[at].name}` that {name} is given, which is our own "
            "buffer. If it is meant to, check short functions that give it a copy; see Shims in docs/c.md."
        )


class Items:
    """The items that one script passes to an object. They last until the `with` block ends, or it frees them.

    An item is a pointer to its value, in a block from malloc. The `shared` values have the lowest addresses,
    in ascending order, so that the code may just compare the pointers. The other blocks are handed out in
    ascending order too, so a case behaves alike wherever malloc puts them.
    """

    def __init__(self, library: Library, shared: Iterable[Any], most: int, may_be_copied: bool) -> None:
        """`most` is how often the script may pass an item. With `may_be_copied`, copies may come back."""
        self._starts, self._holds = ffi.new("int64_t *[]", most), ffi.new("long[]", 4 * most)
        self._library, self._may_be_copied = library, may_be_copied
        _blocks().refine_lend(self._starts, self._holds, most)
        self._values: list[int] = []
        """The value of each block that is in use. The other members give blocks by their index here."""
        self._by_address: dict[int, int] = {}
        self._shared = {value: self._new_block(value) for value in listed(shared)}
        self._given_back: dict[int, int] = {}
        self._frees_before: dict[int, int] = {}
        """For each thread, how many blocks had been freed when its latest call began."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if _blocks().refine_take_back():
            self._library.notes = (_FREED_AFTER_DESTROY,)

    def _new_block(self, value: int) -> int:
        block = len(self._values)
        self._values.append(value)
        self._starts[block][0] = value
        self._by_address[address(self._starts[block])] = block
        return block

    def separate(self, value: Any) -> Any:
        """An item whose address no equal item has."""
        block = self._new_block(number(value, ITEM))
        self._holds[block] = 1
        return self._starts[block]

    def pointer(self, value: Any) -> Any:
        """The item that all equal values share. A value that is an item already is left as it is."""
        if isinstance(value, ffi.CData):
            return value
        block = self._shared_block(value)
        self._holds[block] += 1
        return self._starts[block]

    def stored(self, value: Any) -> Any:
        """Like `pointer`, for an item that the object has already, and so may not free once more."""
        return value if isinstance(value, ffi.CData) else self._starts[self._shared_block(value)]

    def may_be_kept(self, pointer: Any) -> None:
        """After a call with a `stored` item: unless the call has freed it, it may have stored it again."""
        block = self._by_address.get(address(pointer))
        if block is not None and self._holds[block] != _FREED:
            self._holds[block] += 1

    def _shared_block(self, value: Any) -> int:
        value = number(value, ITEM)
        block = self._shared.get(value)
        if block is None or self._holds[block] == _FREED:
            block = self._shared[value] = self._new_block(value)
        return block

    def begin_call(self) -> None:
        """Say that this thread is about to call an operation."""
        self._frees_before[threading.get_ident()] = _blocks().refine_frees()

    def _is_gone(self, block: int) -> bool:
        """Whether the block was freed before this thread's call, or by it.

        Another thread may rightly free an item between the moment that a call finds it and the call's end.
        """
        return self._holds[block] == _FREED and bool(
            _blocks().refine_is_known_freed(block, self._frees_before[threading.get_ident()])
        )

    def value(self, pointer: Any) -> int | Opaque | None:
        """The integer that a pointer from the code stands for. NULL gives None."""
        if not pointer:
            return None
        block = self._by_address.get(address(pointer))
        if block is not None and not self._is_gone(block):
            self._given_back[self._values[block]] = block
            return self._values[block]
        if self._may_be_copied:
            return int(number_at(pointer, ITEM))
        return Opaque("a pointer to none of the items" if block is None else "an item that it has freed")

    def as_given_back(self, result: Any) -> Any:
        """What to pass on for a result that `value` has just read: the very item, unless it was a copy."""
        if type(result) is int and result in self._given_back:
            return self._starts[self._given_back.pop(result)]
        return result


def listed(values: Iterable[Any]) -> list[int]:
    """The distinct values that fit into an item, in ascending order."""
    held = ITEM.integers
    return sorted({int(each) for each in values if isinstance(each, int) and int(each) in held})


@functools.cache
def _blocks() -> Any:
    """The library that is built from items.c."""
    loader = FFI()
    loader.cdef(_DECLARATIONS)
    return loader.dlopen(str(build_support(Path(__file__).with_suffix(".c"), "-shared")))
