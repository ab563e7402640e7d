"""Running under AddressSanitizer and UndefinedBehaviorSanitizer."""

import ctypes
from collections.abc import Collection

# Symbolizing makes a crash ten times as slow, so only the final report gets its line.
_ADDRESS = "detect_leaks=0:symbolize=0:allocator_may_return_null=1:quarantine_size_mb=8:print_legend=0"
# The allocator stays, because its margins and its delay in reusing a block make small mistakes harmless.
_IGNORING_MEMORY = "poison_heap=0:replace_str=0:replace_intrin=0:halt_on_error=0:redzone=128"


def variables(runtime: str, ignored: Collection[str]) -> dict[str, str]:
    """The environment variables that start a process with the runtime."""
    return {
        # The runtime looks for the C++ library's __cxa_throw only as it starts.
        "LD_PRELOAD": f"{runtime}:libstdc++.so.6",
        "ASAN_OPTIONS": f"{_ADDRESS}:{_IGNORING_MEMORY}" if "memory" in ignored else _ADDRESS,
        "UBSAN_OPTIONS": "symbolize=0" if "undefined" in ignored else "symbolize=0:halt_on_error=1",
    }


def runtime_is_loaded() -> bool:
    return hasattr(ctypes.CDLL(None), "__asan_init")
