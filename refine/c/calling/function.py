"""A C function, as the worker loads and calls it."""

from collections.abc import Collection, Sequence
from typing import Any

from ..building.locating import Symbol
from ..memory.buffers import (
    AFTER_GUARD,
    ALIGNMENTS,
    BEFORE_GUARD,
    READ_ONLY,
    GuardedMemory,
    LenientMemory,
    Memory,
    ffi,
    read_only,
)
from ..memory.fills import Fills
from ..prototypes.prototype import CType, Parameter
from .library import Library


class CFunction:
    placement = 0
    shifts = True
    """Whether it is given bytes, whose alignment may matter."""

    def __init__(self, symbol: Symbol, role: str = "", main: "CFunction | None" = None) -> None:
        self.name, prototype = symbol.functions[role]
        self.returns, self.parameters = prototype.returns, prototype.parameters
        self.library: Library = main.library if main else Library(symbol)
        self.protection = self.library.protection
        self.fills = Fills(alternates=not self.library.lenient)
        self.constants: list[str] = main.constants if main else []
        """The names of the `const` inputs, its own and those of the `others`."""
        self.others = (
            {} if main else {each: CFunction(symbol, each, self) for each in symbol.functions if each}
        )
        self._role, self._is_main = role, main is None
        arguments = ", ".join("void *" if each.type.pointer else str(each.type) for each in self.parameters)
        self._pointer: Any = self.library.address(role)
        if all(each.type.passable for each in self.parameters):  # Otherwise it is refused, and never called.
            self._pointer = ffi.cast(f"{self.returns} (*)({arguments})", self._pointer)

    def __call__(self, *arguments: Any) -> Any:
        return self.library.call(self._role, self._pointer, arguments)

    def note_constants(self, roles: Sequence[str], inputs: Collection[str]) -> dict[str, str]:
        """By role, the name of each of the inputs that is declared `const`. They join the `constants`."""
        owner = "" if self._is_main else f" of {self.name}"
        names = {
            role: (each.name or role) + owner
            for role, each in zip(roles, self.parameters, strict=True)
            if role in inputs and each.type.const and not self.library.lenient
        }
        self.constants += [name for name in names.values() if name not in self.constants]
        return names

    def memory(self) -> Memory:
        if self.library.lenient:
            return LenientMemory(self.placement, self.fills)
        if self.placement >= 0 and self.protection.address:
            return Memory(self.placement, self.fills)
        return GuardedMemory(self.placement, self.fills, read_only(self.constants, self.placement))

    def placements(self, salt: int | None) -> list[int]:
        """Where to put the buffers of one case: in every way, or in a few that `salt` picks."""
        guarded = [BEFORE_GUARD, AFTER_GUARD] if self.protection.needs_guard_pages else []
        shifted = list(range(1, ALIGNMENTS)) if self.shifts else []
        if salt is None:  # The first comes twice, so that it meets each fill of its output.
            return [0, 0, *guarded, *shifted, *(READ_ONLY - 1 - at for at in range(len(self.constants)))]
        shifted = [shifted[salt % len(shifted)]] if shifted else []
        return [0, *guarded, *shifted, *([READ_ONLY] if self.constants else [])]

    @property
    def declaration(self) -> str:
        """In the source's own words."""
        declared = ", ".join(each.type.declaring(each.name) for each in self.parameters)
        return self.returns.declaring(f"{self.name}({declared})")

    def describe(self, parameter: Parameter) -> str:
        if parameter.name:
            return f"`{parameter.type.declaring(parameter.name)}`"
        return f"parameter {self.parameters.index(parameter) + 1} (`{parameter.type.declaring()}`)"

    def reading(self, roles: Sequence[str]) -> str:
        """The prototype with the widths of its types, and a role in the place of each name."""
        given = ", ".join(_shown(each.type, role) for each, role in zip(self.parameters, roles, strict=True))
        return _shown(self.returns, f"{self.name}({given})")


def _shown(type: CType, name: str) -> str:
    if type.kind in ("pointer", "function"):
        return type.declaring(name)
    return f"{type.character or type.element} {'*' * type.pointer}{name}"
