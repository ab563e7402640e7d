"""Tracing a call's branches and comparisons, in Python and in C. This runs in the worker."""

import dis
import functools
import inspect
import struct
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

from ..worker.outcome import COUNT_BITS, Comparison, Trace
from .comparisons import Comparisons

_TOOL = 4
_PROBE = """
    struct comparison { uint32_t site; uint8_t is_string, sizes[2], padding, operands[2][32]; };
    uint32_t refine_take_edges(uint32_t *);
    uint32_t refine_take_comparisons(struct comparison **);
    void refine_record_comparisons(int);
"""
_NUMBERS, _STRINGS = struct.Struct("IBBxxQ24xQ24x"), struct.Struct("IxBBx32s32s")
"""Two ways to read a `struct comparison`."""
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

    def __init__(self, python: bool, libraries: Sequence[str] = (), source: str | None = None) -> None:
        """`source` is the file of a Python implementation."""
        self._comparisons = Comparisons(source)
        self._python, self._counts = python, defaultdict[int, int](int)
        self._ffi = FFI()
        self._ffi.cdef(_PROBE)
        self._libraries: list[Any] = [self._ffi.dlopen(each) for each in libraries]
        self._edges = self._ffi.new("uint32_t[]", 2 << 16)
        self._start = self._ffi.new("struct comparison **")

    def __enter__(self) -> Self:
        self.take()
        self._compare(True)
        self._switch(self._python)
        return self

    def __exit__(self, *_: object) -> None:
        self._switch(False)
        self._compare(False)

    def _compare(self, on: bool) -> None:
        self._comparisons.switch(on)
        for library in self._libraries:
            library.refine_record_comparisons(on)

    @staticmethod
    def raised(error: BaseException) -> bool:
        """Whether the error came from the tracer itself, and so says nothing about the code."""
        ours = traceback.extract_tb(error.__traceback__)[-1].filename in (
            __file__,
            inspect.getfile(Comparisons),
        )
        return ours and not isinstance(error, (RecursionError, MemoryError))

    def take(self) -> Trace:
        compared = self._comparisons.take()
        counts = list(self._counts.copy().items())  # A collection may run traced code at any allocation.
        self._counts.clear()
        for library in self._libraries:
            pairs = self._ffi.unpack(self._edges, 2 * library.refine_take_edges(self._edges))
            counts += zip(pairs[::2], pairs[1::2], strict=True)  # type: ignore[arg-type]
            compared += self._compared_in(library)
        branches = [edge << COUNT_BITS | (n if n <= 8 else min(31, 5 + n.bit_length())) for edge, n in counts]
        return Trace(tuple(branches), tuple(dict.fromkeys(compared)))

    def _compared_in(self, library: Any) -> list[Comparison]:
        count, found = library.refine_take_comparisons(self._start), list[Comparison]()
        data = self._ffi.buffer(self._start[0], count * _NUMBERS.size)[:]
        for at, (site, is_string, size, one, other) in enumerate(_NUMBERS.iter_unpack(data)):
            if is_string:
                site, size, other_size, one, other = _STRINGS.unpack_from(data, at * _STRINGS.size)
                found.append((site, one[:size], other[:other_size]))
                continue
            found.append((site, one, other))
            if (one | other) & (sign := 1 << 8 * size >> 1):  # The type may be signed.
                found.append((site, (one ^ sign) - sign, (other ^ sign) - sign))
        return found

    if sys.version_info >= (3, 12):

        def _switch(self, on: bool) -> None:
            events = sys.monitoring.events
            if sys.monitoring.get_tool(_TOOL) != "refine":  # A worker has a tracer for each way to call.
                sys.monitoring.use_tool_id(_TOOL, "refine")
            for each in (events.PY_START, events.BRANCH):
                sys.monitoring.register_callback(_TOOL, each, self._jumped)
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
