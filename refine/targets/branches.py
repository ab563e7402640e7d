"""Which branches a call took, in Python and in C. This runs in the worker, for guided fuzzing."""

import dis
import functools
import sys
import sysconfig
import traceback
import zlib
from collections import defaultdict
from collections.abc import Sequence
from importlib import import_module
from types import CodeType, FrameType
from typing import Any, Self

from cffi import FFI

_TOOL = 4
_WATCHED = {
    "": True,
    "<frozen": False,
    f"{sysconfig.get_path('stdlib')}/": False,
    f"{sysconfig.get_path('purelib')}/": True,
    **{f"{sysconfig.get_path('purelib')}/{name}/": False for name in ("cffi", "hypothesis")},
    **{f"{folder}/": False for name in ("refine", "refine.spec") for folder in import_module(name).__path__},
    **{f"{folder}/": True for folder in import_module("refine.impl").__path__},
}
"""Whether the branches of a file count, by the innermost folder that holds it."""


@functools.cache
def _branches(code: CodeType) -> dict[int, int]:
    """A number for each branch instruction, by its offset, that is the same in every process."""
    file = code.co_filename
    nearest = max((folder for folder in _WATCHED if file.startswith(folder)), key=len)
    if not _WATCHED[nearest]:
        return {}
    base = zlib.crc32(f"{code.co_qualname} {code.co_firstlineno}".encode()) << 32
    branches, first = {-1: base}, None
    for instruction in dis.get_instructions(code):
        first = instruction.offset if first is None else first  # An EXTENDED_ARG is traced in its stead.
        if "_IF_" in instruction.opname or instruction.opname == "FOR_ITER":
            branches[first] = base + (first << 16)
        first = first if instruction.opname == "EXTENDED_ARG" else None
    return branches


class BranchTracer:
    """The worker's `Tracer`, for Python code and for C libraries that were built to record their branches."""

    def __init__(self, python: bool, libraries: Sequence[str] = ()) -> None:
        self._python, self._counts = python, defaultdict[int, int](int)
        self._ffi = FFI()
        self._ffi.cdef("uint32_t refine_take_edges(uint32_t *);")
        self._libraries: list[Any] = [self._ffi.dlopen(each) for each in libraries]
        self._edges = self._ffi.new("uint32_t[]", 2 << 16)
        if sys.version_info >= (3, 12):
            sys.monitoring.use_tool_id(_TOOL, "refine")
            sys.monitoring.register_callback(_TOOL, sys.monitoring.events.PY_START, self._jumped)
            sys.monitoring.register_callback(_TOOL, sys.monitoring.events.BRANCH, self._jumped)

    def __enter__(self) -> Self:
        self.take()
        self._switch(self._python)
        return self

    def __exit__(self, *_: object) -> None:
        self._switch(False)

    @staticmethod
    def raised(error: BaseException) -> bool:
        """Whether the error came from the tracer itself, and so says nothing about the code."""
        ours = traceback.extract_tb(error.__traceback__)[-1].filename == __file__
        return ours and not isinstance(error, (RecursionError, MemoryError))

    def take(self) -> tuple[int, ...]:
        """A number for each branch taken since this was last asked. It also says about how often."""
        counts = list(self._counts.copy().items())  # A collection may run traced code at any allocation.
        self._counts.clear()
        for library in self._libraries:
            pairs = self._ffi.unpack(self._edges, 2 * library.refine_take_edges(self._edges))
            counts += zip(pairs[::2], pairs[1::2], strict=True)  # type: ignore[arg-type]
        return tuple([edge << 5 | (n if n <= 8 else min(31, 5 + n.bit_length())) for edge, n in counts])

    if sys.version_info >= (3, 12):

        def _switch(self, on: bool) -> None:
            events = sys.monitoring.events
            sys.monitoring.set_events(_TOOL, events.PY_START | events.BRANCH if on else 0)

        def _jumped(self, code: CodeType, source: int, destination: int = 0) -> object:
            if not (branches := _branches(code)):
                return sys.monitoring.DISABLE
            self._counts[branches[-1] + (source << 16) + destination] += 1
            return None

    else:

        def _switch(self, on: bool) -> None:
            sys.settrace(self._called if on else None)

        def _called(self, frame: FrameType, event: str, argument: object) -> Any:
            if not (branches := _branches(frame.f_code)):
                return None
            # Instruction by instruction, because `a and b` has two branches on one line.
            frame.f_trace_lines, frame.f_trace_opcodes = False, True
            counts, branch = self._counts, branches[-1]

            def stepped(frame: FrameType, event: str, argument: object) -> Any:
                nonlocal branch
                if branch:
                    counts[branch + frame.f_lasti] += 1
                branch = branches.get(frame.f_lasti, 0)
                return stepped

            return stepped
