"""The types of a C function, as far as calling it needs them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

Kind = Literal["integer", "bool", "float", "struct", "pointer", "function", "other"]

CHARACTERS = ("wchar_t", "char16_t", "char32_t")


@dataclass(frozen=True)
class CType:
    """A number of `size` bytes, or something else (size 0), or a pointer to either.

    For a pointer, `size` and `kind` describe the thing pointed to, so `int **` is a pointer of the kind
    "pointer". Void is an integer of size 0.
    """

    size: int
    signed: bool
    pointer: bool
    kind: Kind = "integer"
    const: bool = False
    """Whether the type is a pointer to something that must not be written."""
    spelling: str = "@"
    """The type as the source declares it, with @ in the place of the name: `const char *@`."""
    character: str = ""
    """The name of a wide character type, if it is one."""
    enumerators: tuple[tuple[str, int], ...] = ()
    extent: int = 0
    """The size of a struct, or 0 if that is not known."""
    members: tuple["Parameter", ...] = ()
    """The members of a struct."""
    target: "CType | None" = None
    """For a pointer to a pointer, the type of the inner pointer."""
    signature: "Prototype | None" = None
    """For a pointer to a function, the function's prototype."""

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
        """Whether the type is `void *`."""
        return self.kind == "integer" and self.pointer and not self.size

    @property
    def passable(self) -> bool:
        """Whether a call can pass or return the type. A struct by value or a `long double` cannot be."""
        return self.pointer or self.number or self.void

    @cached_property
    def element(self) -> str:
        """The C name of the number that this is or points to, such as `uint8_t`, or else `void`."""
        if self.kind == "float":
            return "float" if self.size == 4 else "double"
        return f"{'' if self.signed else 'u'}int{8 * self.size}_t" if self.size else "void"

    @property
    def largest(self) -> int:
        """The largest value that cannot be mistaken for -1."""
        return (1 << 8 * self.size - 1) - 1 if self.signed else self.wrap(-2)

    @cached_property
    def integers(self) -> range:
        """The integers that the type can hold."""
        count = 1 << 8 * self.size
        return range(-count // 2, count // 2) if self.signed else range(count)

    def wrap(self, value: int) -> int:
        """The value as an unsigned type holds it, so -1 is 255 for a byte. A signed type leaves it alone."""
        return value if self.signed else value % (1 << 8 * self.size)

    def declaring(self, name: str = "") -> str:
        """A declaration in the source's words, such as `const struct heap *h`."""
        return self.spelling.replace("@", name).strip()

    def __str__(self) -> str:
        return f"{self.element} *" if self.pointer else self.element


@dataclass(frozen=True, eq=False)
class Parameter:
    """A parameter of a function, or a member of a struct. Two are equal only if they are the same one."""

    name: str
    type: CType


@dataclass(frozen=True)
class Prototype:
    """The types that a C function returns and takes."""

    returns: CType
    parameters: list[Parameter]
