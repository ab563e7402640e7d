"""Telling that an `assert` has failed in a C reference, which puts the input outside its contract."""

import ctypes
import re
from pathlib import Path
from typing import Any

from ..worker.outcome import Outcome
from .building.compiling import Hooks, header_with
from .calling.function import CFunction
from .memory.buffers import address, ffi
from .prototypes.prototype import Prototype

_MESSAGE = re.compile(r": Assertion `.*' failed\.\n|^Assertion failed: ", re.MULTILINE)
"""What glibc and musl print."""


class FailedAssertion(Exception):
    """An `assert` has failed in a guarded function, which was left at that point."""


def hooks_for(prototype: Prototype) -> Hooks:
    """What to link with a function of this prototype, so that it can be guarded."""
    types = ["void *" if each.type.pointer else str(each.type) for each in prototype.parameters]
    header = (
        f"#define RESULT {prototype.returns}\n"
        f"#define PARAMETERS {', '.join(f'{each} x{at}' for at, each in enumerate(types))}\n"
        f"#define ARGUMENTS {', '.join(f'x{at}' for at in range(len(types)))}\n"
    )
    return Hooks((Path(__file__).parent / "building/assertions.c",), header_with(header), (), ())


def guard(function: CFunction) -> None:
    """Make each call raise FailedAssertion where it would abort. The function was built with the hooks."""
    library = ctypes.CDLL(function.library.symbol.library)
    has_failed = ctypes.c_int.in_dll(library, "refine_assertion_failed")
    ctypes.c_void_p.in_dll(library, "refine_guarded_function").value = address(function.library.address(""))
    guarded = ctypes.cast(library.refine_guarded, ctypes.c_void_p).value or 0

    def call(pointer: Any, *arguments: Any) -> Any:
        returned = ffi.cast(ffi.typeof(pointer), guarded)(*arguments)
        if has_failed.value:
            raise FailedAssertion
        return returned

    function.library.through = call


def died_of_an_assertion(outcome: Outcome) -> bool:
    """Whether an `assert` has ended the worker, as one in a prebuilt library does."""
    return outcome.kind == "crash" and bool(_MESSAGE.search(outcome.output))
