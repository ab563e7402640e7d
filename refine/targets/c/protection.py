"""Which memory checks are really active for C code. Only the process that runs the code can tell."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .build import EXEMPT
from .sanitizer import runtime_is_loaded

_ADDRESS, _UNDEFINED = "AddressSanitizer", "UndefinedBehaviorSanitizer"


@dataclass(frozen=True)
class Protection:
    address: bool = False
    undefined: bool = False
    partial: bool = False
    """Whether some of the code is exempt from the sanitizers."""

    @classmethod
    def of(cls, library: str | None) -> "Protection":
        """For a library of our own building: each sanitizer whose runtime is here, and which it calls."""
        if not (library and runtime_is_loaded()):
            return cls()
        data = Path(library).read_bytes()
        return cls(
            bool(re.search(rb"\0__asan_(report_)?load", data)),
            b"\0__ubsan_handle_" in data,
            f"\0{EXEMPT}\0".encode() in data,
        )

    @property
    def needs_guard_pages(self) -> bool:
        return self.partial or not self.address


def notes(libraries: Sequence[Protection], guard_pages: bool, dropped: str) -> tuple[str, ...]:
    """What the report says of the checks that all the libraries have. `dropped` is why they may have none."""
    found = {
        _ADDRESS: all(each.address for each in libraries),
        _UNDEFINED: all(each.undefined for each in libraries),
    }
    active = [name for name in found if found[name]]
    missing = [name for name in found if not found[name]]
    means = [*active, "guard pages"] if guard_pages else active
    said = [f"memory was checked with {' and '.join(means)}" if means else "memory was not checked"]
    if missing:
        why = dropped or "the code was compiled without; look for -fno-sanitize in its flags and in CC"
        said.append(f"{missing[0] if active else 'the sanitizers'} did not run: {why}")
    if active and any(each.partial for each in libraries):
        said.append("the sanitizers left out code that is marked no_sanitize, or was linked prebuilt")
    return tuple(said)
