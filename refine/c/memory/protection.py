"""Which memory checks are really active for C code. Only the process that runs the code can tell."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..building.compiling import EXEMPT
from .sanitizer import runtime_is_loaded

_ADDRESS, _UNDEFINED = "AddressSanitizer", "UndefinedBehaviorSanitizer"
_IGNORED = {"memory": "bad accesses to memory", "undefined": "undefined behaviour"}


@dataclass(frozen=True)
class Protection:
    """Which of AddressSanitizer and UndefinedBehaviorSanitizer watch one library."""

    address: bool = False
    undefined: bool = False
    partial: bool = False
    """Whether some of the code may be exempt from the sanitizers."""
    ignored: frozenset[str] = frozenset()

    @classmethod
    def of(cls, library: str, ignored: frozenset[str], prebuilt: bool = False) -> "Protection":
        """A sanitizer counts if its runtime is loaded, the library calls it, and it is not ignored."""
        if not runtime_is_loaded():
            return cls(ignored=ignored)
        data = Path(library).read_bytes()
        return cls(
            "memory" not in ignored and (prebuilt or bool(re.search(rb"\0__asan_(report_)?load", data))),
            "undefined" not in ignored and b"\0__ubsan_handle_" in data,
            prebuilt or f"\0{EXEMPT}\0".encode() in data,
            ignored,
        )

    @property
    def needs_guard_pages(self) -> bool:
        return "memory" not in self.ignored and (self.partial or not self.address)


def notes(
    libraries: Sequence[Protection], guard_pages: bool, dropped: str, ignored: Collection[str]
) -> tuple[str, ...]:
    """Sentences on the memory checks that all the libraries have. `dropped` says why some are off."""
    found = {}
    if "memory" not in ignored:
        found[_ADDRESS] = all(each.address for each in libraries)
    if "undefined" not in ignored:
        found[_UNDEFINED] = all(each.undefined for each in libraries)
    active = [name for name in found if found[name]]
    missing = [name for name in found if not found[name]]
    means = " and ".join([*active, "guard pages"] if guard_pages else active)
    if not means:
        said = ["memory was not checked"]
    elif "memory" in ignored:
        said = [f"memory was not checked; undefined behaviour was, with {means}"]
    else:
        said = [f"memory was checked with {means}"]
    if kinds := sorted(_IGNORED.keys() & ignored):
        said.append(f"ignored {' and '.join(_IGNORED[each] for each in kinds)} (--ignore {','.join(kinds)})")
    if missing:
        why = dropped or "the code was compiled without; look for -fno-sanitize in its flags and in CC"
        said.append(f"{missing[0] if len(missing) == 1 else 'the sanitizers'} did not run: {why}")
    if active and any(each.partial for each in libraries):
        said.append(
            "the sanitizers left out any code that is marked no_sanitize, or was prebuilt without them"
        )
    return tuple(said)
