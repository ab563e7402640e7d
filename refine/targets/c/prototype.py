"""The types of a C function, as far as calling it needs them."""

from dataclasses import dataclass
from typing import Literal

from ...errors import RefineError


@dataclass(frozen=True)
class CType:
    """A number of `size` bytes, or void or a struct (size 0), or a pointer to one."""

    size: int
    signed: bool
    pointer: bool
    kind: Literal["integer", "bool", "float", "struct"] = "integer"
    const: bool = False
    """Whether it is a pointer to something that must not be written."""

    @property
    def integer(self) -> bool:
        return self.size > 0 and not self.pointer and self.kind != "float"

    @property
    def element(self) -> str:
        if self.kind == "float":
            return "float" if self.size == 4 else "double"
        return f"{'' if self.signed else 'u'}int{8 * self.size}_t" if self.size else "void"

    @property
    def largest(self) -> int:
        """The largest value that cannot be mistaken for -1."""
        return (1 << 8 * self.size - 1) - 1 if self.signed else self.wrap(-2)

    def wrap(self, value: int) -> int:
        return value if self.signed else value % (1 << 8 * self.size)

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


def unsupported(function: str) -> RefineError:
    return RefineError(
        f"{function} takes or returns something that this spec cannot supply or read. Check a short "
        "Python adapter that calls it through refine.load_c, or a C function that calls it."
    )
