"""Finding the memory that C code leaks. This runs in the worker, with leaks.c.

A block is lost if no variable leads to it and it was not given to the caller. A case leaks if more is lost
after it has run once more, so whatever is set up only once is never a leak.
"""

import contextlib
import functools
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from cffi import FFI

from ...values.showing import counted
from ...worker.libraries import loaded_libraries, place_of, source_line
from ...worker.outcome import Outcome
from ..building.locating import FREE, Symbol

_OFF, _WATCHED, _EXCUSED = range(3)
"""What becomes of a new block, as `enum mode` in leaks.c explains."""

_DECLARATIONS = """
    struct block { uintptr_t start; size_t size; struct block *next; };
    extern struct { int mode; size_t fresh; } refine_state;
    struct block *refine_find_lost(uintptr_t *);
    void refine_forget(uintptr_t);
    void refine_give(uintptr_t);
    void refine_give_contents(void *);
    size_t __asan_get_alloc_stack(uintptr_t, uintptr_t *, size_t, int *);
"""
_FRAMES = 30
_RUNTIME = re.compile(r"libasan\.|libclang_rt\.")
_INTERPRETER = re.compile(r"^$|^ld-|^libpython|^libffi|\.cpython-|\.abi3\.")


@dataclass(frozen=True)
class _Block:
    size: int
    frame: tuple[str, str] | None
    """The library and the offset in it at which the code allocated the block."""


class Leaks:
    """Finds the leaks of one library. Make it before the library is loaded."""

    def __init__(self, symbol: Symbol, tracker: str) -> None:
        self._symbol, self._ffi = symbol, FFI()
        self._ffi.cdef(_DECLARATIONS)
        opened: Any = self._ffi.dlopen(tracker)
        self._tracker, self._state = opened, opened.refine_state
        self._allocation_stack = getattr(self._ffi.dlopen(None), "__asan_get_alloc_stack")
        self._skipped = {os.path.basename(each) for each in (tracker, symbol.traps) if each}
        self._mode = _EXCUSED
        """What becomes of the blocks that the next calls allocate."""
        self._noted = False
        self._searches = self._pause = 0
        self._outputs = {key: self._outputs_of(key) for key in symbol.functions}

    def _outputs_of(self, key: str) -> tuple[bool, list[int]]:
        """How a function can give memory away: by its result, and through which of its parameters.

        An object that has a free function is not the caller's to keep.
        """
        prototype, has_free = self._symbol.functions[key][1], FREE in self._symbol.functions
        if has_free and key in ("", FREE):
            return False, []
        writable = [
            at for at, each in enumerate(prototype.parameters) if each.type.pointer and not each.type.const
        ]
        gives = prototype.returns.pointer or (prototype.returns.integer and prototype.returns.size == 8)
        return gives, [at for at in writable if at or not has_free]

    @contextlib.contextmanager
    def loading(self) -> Iterator[None]:
        """Excuse the blocks that are allocated as the library loads. They are still scanned for pointers."""
        self._state.mode = _EXCUSED
        try:
            yield
        finally:
            self._state.mode = _OFF

    def give_up(self) -> None:
        """Look for no leaks from now on."""
        self._noted = True

    def watch(self, in_heap: bool) -> None:
        """Begin a run. Its blocks are excused unless the buffers are `in_heap`, where we can scan them."""
        if self._noted:
            self._mode = _OFF
        else:
            self._mode = _WATCHED if in_heap else _EXCUSED

    def call(self, key: str, function: Any, arguments: Sequence[Any]) -> Any:
        """Call the function, and excuse the blocks that it gives to its caller."""
        state = self._state
        outer, state.mode = state.mode, self._mode
        try:
            result = function(*arguments)
        finally:
            state.mode = outer
        if state.fresh and self._mode == _WATCHED:
            gives, outputs = self._outputs[key]
            if gives:
                self._tracker.refine_give(self._ffi.cast("uintptr_t", result))
            for at in outputs:
                if isinstance(arguments[at], self._ffi.CData):
                    self._tracker.refine_give_contents(self._ffi.cast("void *", arguments[at]))
        return result

    def after_case(self, run: Callable[[int], object], placements: Iterable[int]) -> Outcome | None:
        """The leak of the case that has just run, as a failure. Without --leaks, only the first is sought.

        `run` runs the case again, in one of its placements.
        """
        if not self._state.fresh or self._noted or not self._is_due():
            return None
        lost, leak = self._lost(), None
        if not lost:
            return None
        for placement in placements:
            run(placement)
            before, lost = lost, self._lost()
            if _size(lost) > _size(before):
                leak = self._failure([block for address, block in lost.items() if address not in before])
                self._noted = not self._symbol.options.leaks
                break
        for address in lost:
            self._tracker.refine_forget(address)
        return leak

    def _failure(self, blocks: list[_Block]) -> Outcome:
        frame = min((each.frame for each in blocks if each.frame), default=None)
        size = counted(sum(each.size for each in blocks), "byte")
        detail = f"leaked {size} in {counted(len(blocks), 'block')}"
        if frame and self._symbol.source:
            detail += ", allocated"  # The frame's line follows.
        return Outcome("memory", detail=detail, frame=frame, finding="leak")

    def _is_due(self) -> bool:
        """Whether to search now. Without --leaks, the pause between searches grows by one case each time."""
        if self._pause and not self._symbol.options.leaks:
            self._pause -= 1
            return False
        self._pause, self._searches = self._searches, self._searches + 1
        return True

    def _lost(self) -> dict[int, _Block]:
        """The lost blocks, by address. Blocks that Python allocated during a call are left out."""
        names = {os.path.basename(path): each.base for path, each in loaded_libraries().items()}
        skipped = [
            base
            for name, base in names.items()
            if name in self._skipped or _RUNTIME.match(name) or _INTERPRETER.search(name)
        ]
        block, found = self._tracker.refine_find_lost([*skipped, int(self._ffi.cast("uintptr_t", -1))]), []
        while block:
            found.append((block.start, block.size))
            block = block.next
        lost, trace, thread = {}, self._ffi.new("uintptr_t[]", _FRAMES), self._ffi.new("int *")
        placed = functools.cache(place_of)
        for address, size in found:
            places = map(placed, trace[0 : self._allocation_stack(address, trace, _FRAMES, thread)])
            frames = [each for each in places if not _RUNTIME.match(os.path.basename(each[0]))]
            if frames and _INTERPRETER.search(os.path.basename(frames[0][0])):
                self._tracker.refine_forget(address)
            else:
                lost[address] = _Block(size, next((f for f in frames if f[0] == self._symbol.library), None))
        return lost


def _size(blocks: dict[int, _Block]) -> int:
    return sum(max(1, each.size) for each in blocks.values())


def as_note(leak: Outcome) -> str:
    """The report's sentence on a leak, for when `--leaks` is not given."""
    place = source_line(*leak.frame) if leak.frame else ""
    return f"{leak.detail}{place}, in one case; --leaks makes that a failure"
