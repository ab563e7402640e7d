"""Converting Python's numbers, strings and lists to C's, and back."""

import enum
import functools
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ...errors import SpecError
from ...values.stand_ins import Opaque
from ...worker.outcome import Unfit
from ..memory.buffers import Memory, ffi, libc
from ..memory.fills import Fills
from ..prototypes.prototype import CType

ITEM = CType(8, True, True)
"""What a `void *` points to, if it stands for an integer."""
_REAL = CType(8, True, True, "float")
_BYTE = CType(1, False, True)
_ORDER = "le" if sys.byteorder == "little" else "be"
_ENCODINGS = {1: "utf-8", 2: f"utf-16-{_ORDER}", 4: f"utf-32-{_ORDER}"}


@dataclass(slots=True)
class Array:
    """A buffer that C is given."""

    start: Any
    length: int
    type: CType
    """The type of the buffer's numbers, which is known even if the parameter is a `void *`."""
    width: int = 0
    """How many numbers each entry has, if the entries are tuples."""
    spare: int = 0
    """How many entries the buffer has room for after the `length` that it holds, not counting a NUL."""

    @property
    def item_size(self) -> int:
        return self.type.size * (self.width or 1)

    def read(self, count: int, kind: Any) -> Any:
        """The first `count` entries: as str or bytes if that is the `kind` and they fit, or as a list."""
        if kind in (bytes, str) and holds_characters(self.type):
            data = bytes(ffi.buffer(ffi.cast("char *", self.start), count * self.type.size))
            return data if kind is bytes else _decoded(data, self.type.size)
        numbers = ffi.unpack(ffi.cast(f"{self.type.element} *", self.start), count * (self.width or 1))
        if self.width:
            return list(zip(*[iter(numbers)] * self.width, strict=True))
        return list(map(bool, numbers)) if self.type.kind == "bool" else numbers


def holds_characters(type: CType) -> bool:
    return type.size <= 1 or bool(type.character)


def encoded(text: str | bytes, size: int) -> bytes:
    """The text in code units of `size` bytes: a str as UTF-8, UTF-16 or UTF-32, and bytes one to a unit."""
    if isinstance(text, bytes):
        return text if size == 1 else encoded(text.decode("latin-1"), size)
    return text.encode(_ENCODINGS[size], "surrogatepass")


def _decoded(data: bytes, size: int) -> str | Opaque:
    """The text in code units of `size` bytes. Invalid UTF-8 gives surrogates, never a real character."""
    try:
        return data.decode(_ENCODINGS[size], "surrogatepass")
    except UnicodeDecodeError:
        return data.decode(errors="surrogateescape") if size == 1 else Opaque("characters beyond Unicode")


def string(text: str | bytes, type: CType, terminated: bool, memory: Memory, constant: str | None) -> Array:
    """Copy a text into a buffer. Raises Unfit if it is to be NUL-terminated, but holds a NUL."""
    type = type if type.size else _BYTE
    if terminated and (b"\0" in text if isinstance(text, bytes) else "\0" in text):
        raise Unfit
    data = encoded(text, type.size)
    terminator = bytes(type.size) if terminated else b""
    start = memory.text(data + terminator, constant, type.size)
    return Array(start, len(data) // type.size, type)


@functools.cache
def literal(text: str, size: int) -> Any:
    """A NUL-terminated string of characters of `size` bytes. Like a literal in C, it lasts for ever."""
    return ffi.cast("char *", Memory(0, Fills()).text(encoded(text + "\0", size), None))


def string_at(pointer: Any, kind: type) -> Any:
    """The NUL-terminated string that a function returned. The sanitizer checks that it may be read."""
    return Array(pointer, 0, _BYTE).read(libc.strlen(pointer), kind)


def number_at(pointer: Any, type: CType) -> Any:
    """The number that a returned pointer points to. Unlike a plain read, the sanitizer checks this one."""
    copy = ffi.new(f"{type.element} *")
    ffi.memmove(copy, pointer, type.size)
    return copy[0]


def array(values: Sequence[Any], type: CType, memory: Memory, constant: str | None) -> Array:
    """Copy a list into a buffer. For a `void *`, numbers are int64_t or double, and tuples are flattened."""
    numbers, width = list(values) if isinstance(values, bytes) else values, 0
    if not type.size:
        if numbers and all(isinstance(each, tuple) and len(each) == len(values[0]) for each in values):
            numbers, width = [number for each in values for number in each], len(values[0])
        type = item_type(numbers)
    if type.kind == "float" or type.enumerators:
        numbers = [number(each, type) for each in numbers]
    try:
        return Array(memory.array(type, numbers, constant), len(values), type, width)
    except OverflowError:
        raise Unfit from None
    except TypeError:
        raise cannot_pass(values) from None


def item_type(numbers: Iterable[Any]) -> CType:
    return _REAL if float in map(type, numbers) else ITEM


def number(value: Any, type: CType) -> Any:
    """The value as C is to get it. Raises Unfit if the type cannot hold it."""
    if value.__class__ is int and type.integer and value in type.integers:
        return value
    if isinstance(value, enum.Enum):
        value = _enumerator(value, type)
    if not isinstance(value, (int, float) if type.kind == "float" else int):
        raise cannot_pass(value)
    try:
        kept = ffi.new(f"{type.element} *", value)[0]
    except OverflowError:
        raise Unfit from None
    if kept != value and value == value:
        raise Unfit
    return value


def _enumerator(member: enum.Enum, type: CType) -> Any:
    """The value of the C constant whose name ends in the member's, or else the member's own value."""
    name = member.name.upper()
    named = [
        (len(each), value) for each, value in type.enumerators if f"_{each.upper()}".endswith(f"_{name}")
    ]
    return min(named)[1] if named else member.value


def member_for(value: int, type: CType, kind: type[enum.Enum]) -> Any:
    """The enum's member that is passed to C as this value. If there is none, the value itself."""
    return next((each for each in kind if _enumerator(each, type) == value), value)


def cannot_pass(value: Any) -> SpecError:
    return SpecError(
        f"cannot pass {value!r:.60} to this C function. Check a Python adapter that converts it, and "
        "calls the function through refine.load_c."
    )
