"""A C function, as the worker loads and calls it."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from ..building.locating import Symbol
from ..memory.buffers import GuardedMemory, Memory, PaddedMemory, ffi
from ..memory.fills import Fills
from ..memory.placements import AFTER_GUARD, ALIGNMENTS, BEFORE_GUARD, READ_ONLY, read_only
from ..prototypes.prototype import Parameter
from .library import Library


class CFunction:
    """A loaded C function. An object's main function is its constructor, which holds the `others` by key."""

    placement = 0
    """Where `memory` puts the buffers of the present run. memory/placements.py lists the placements."""
    shifts = True
    """Whether the function takes arrays of bytes, and so is also run with them misaligned."""

    def __init__(self, symbol: Symbol, key: str = "", main: "CFunction | None" = None) -> None:
        self.name, prototype = symbol.functions[key]
        self.returns, self.parameters = prototype.returns, prototype.parameters
        self.library: Library = main.library if main else Library(symbol)
        self.protection = self.library.protection
        self.fills = Fills(alternates=not self.library.ignores_memory)
        self.constants: list[str] = main.constants if main else []
        """The names of the `const` inputs of this function and of the `others`."""
        self.others = (
            {} if main else {each: CFunction(symbol, each, self) for each in symbol.functions if each}
        )
        self._key, self._is_main = key, main is None
        arguments = ", ".join("void *" if each.type.pointer else str(each.type) for each in self.parameters)
        self._pointer: Any = self.library.address(key)
        if all(each.type.passable for each in self.parameters):  # Otherwise it is refused, and never called.
            self._pointer = ffi.cast(f"{self.returns} (*)({arguments})", self._pointer)

    def __call__(self, *arguments: Any) -> Any:
        return self.library.call(self._key, self._pointer, arguments)

    def note_constants(self, roles: Sequence[str], inputs: Collection[str]) -> dict[str, str]:
        """Add the inputs that are declared `const` to `constants`, and give their names by role."""
        owner = "" if self._is_main else f" of {self.name}"
        names = {
            role: (each.name or role) + owner
            for role, each in zip(roles, self.parameters, strict=True)
            if role in inputs and each.type.const and not self.library.ignores_memory
        }
        self.constants += [name for name in names.values() if name not in self.constants]
        return names

    def memory(self) -> Memory:
        """A new allocator for the buffers of one run, in the present placement."""
        if self.library.ignores_memory:
            return PaddedMemory(self.placement, self.fills)
        if self.placement >= 0 and self.protection.address:
            return Memory(self.placement, self.fills)
        return GuardedMemory(self.placement, self.fills, read_only(self.constants, self.placement))

    def placements(self, position: int | None) -> list[int]:
        """The placements for a case: a few that vary with its position in a batch, or all if it has none."""
        guarded = [BEFORE_GUARD, AFTER_GUARD] if self.protection.needs_guard_pages else []
        shifted = list(range(1, ALIGNMENTS)) if self.shifts else []
        if position is None:  # Placement 0 comes twice, so that it is run with each fill.
            return [0, 0, *guarded, *shifted, *(READ_ONLY - 1 - at for at in range(len(self.constants)))]
        shifted = [shifted[position % len(shifted)]] if shifted else []
        return [0, *guarded, *shifted, *([READ_ONLY] if self.constants else [])]

    @property
    def declaration(self) -> str:
        """The function's declaration, with the types spelled as in the source."""
        declared = ", ".join(each.type.declaring(each.name) for each in self.parameters)
        return self.returns.declaring(f"{self.name}({declared})")

    def describe(self, parameter: Parameter) -> str:
        """How an error message refers to the parameter."""
        if parameter.name:
            return f"`{parameter.type.declaring(parameter.name)}`"
        return f"parameter {self.parameters.index(parameter) + 1} (`{parameter.type.declaring()}`)"

    def reading(self, roles: Sequence[str]) -> str:
        """The prototype as the source spells it, with a role in the place of each name."""
        given = (each.type.declaring(role) for each, role in zip(self.parameters, roles, strict=True))
        text = self.returns.declaring(f"{self.name}({', '.join(given)})")
        return re.sub(r"\b_Bool\b", "bool", text)  # A macro leaves no trace in debug information.
