"""The types of a C function, as far as calling it needs them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

Kind = Literal["integer", "bool", "float", "struct", "pointer", "function", "other"]

CHARACTERS = ("wchar_t", "char16_t", "char32_t")


@dataclass(frozen=True)
class CType:
    """A number of `size` bytes, or something else (size 0), or a pointer to either.

    `kind` is that of the thing pointed to, so `int **` is a pointer of the kind "pointer". Void is an
    integer of size 0.
    """

    size: int
    signed: bool
    pointer: bool
    kind: Kind = "integer"
    const: bool = False
    """Whether it is a pointer to something that must not be written."""
    spelling: str = "@"
    """As the source declares it, with @ in the place of the name."""
    character: str = ""
    """The name of a wide character type, if it is one."""
    enumerators: tuple[tuple[str, int], ...] = ()
    extent: int = 0
    """The size of a struct, or 0 if that is not known."""
    members: tuple["Parameter", ...] = ()
    """Those of a struct."""
    target: "CType | None" = None
    """For a pointer to a pointer, the inner one."""
    signature: "Prototype | None" = None
    """For a pointer to a function."""

    @property
    def number(self) -> bool:
        return self.size > 0 and not self.pointer

    @cached_property
    def integer(self) -> bool:
        return self.number and self.kind != "float"

    @property
    def void(self) -> bool:
        return self.kind == "integer" and not (self.size or self.pointer)

    @property
    def untyped(self) -> bool:
        """Whether it is `void *`."""
        return self.kind == "integer" and self.pointer and not self.size

    @property
    def passable(self) -> bool:
        """Whether a call can pass or return it. A struct by value or a `long double` cannot be."""
        return self.pointer or self.number or self.void

    @cached_property
    def element(self) -> str:
        if self.kind == "float":
            return "float" if self.size == 4 else "double"
        return f"{'' if self.signed else 'u'}int{8 * self.size}_t" if self.size else "void"

    @property
    def largest(self) -> int:
        """The largest value that cannot be mistaken for -1."""
        return (1 << 8 * self.size - 1) - 1 if self.signed else self.wrap(-2)

    @cached_property
    def integers(self) -> range:
        """Those that it holds."""
        count = 1 << 8 * self.size
        return range(-count // 2, count // 2) if self.signed else range(count)

    def wrap(self, value: int) -> int:
        return value if self.signed else value % (1 << 8 * self.size)

    def declaring(self, name: str = "") -> str:
        """A declaration in the source's words, such as `const struct heap *h`."""
        return self.spelling.replace("@", name).strip()

    def __str__(self) -> str:
        return self.element + " *" * self.pointer


@dataclass(frozen=True, eq=False)
class Parameter:
    name: str
    type: CType


@dataclass(frozen=True)
class Prototype:
    returns: CType
    parameters: list[Parameter]
