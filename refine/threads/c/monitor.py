"""Bringing threads to the scheduler from C, through the hooks that hooks.h describes."""

import signal
from collections.abc import Callable, Collection
from typing import Any

import psutil
from cffi import FFI

from ...c.calling.function import CFunction
from ...worker.libraries import place_of, source_lines
from ...worker.outcome import Outcome
from ..scheduling.monitor import Monitor
from ..scheduling.points import Place
from ..scheduling.pool import ThreadPool
from ..scheduling.scheduler import Scheduler

_REPEATS_FOR_A_SPIN = 40
_MOST_WORDS = 128

_DECLARATIONS = """
struct scheduler {
    void (*access)(uintptr_t, uintptr_t, size_t, int);
    void (*touch)(uintptr_t, uintptr_t);
    int (*wait)(uintptr_t, uintptr_t, int, double);
    void (*wake)(uintptr_t, int);
    void (*took)(uintptr_t, int);
    void (*released)(uintptr_t);
    void (*pause)(uintptr_t, double);
    void (*misused)(uintptr_t, const char *);
    void (*crashed)(uintptr_t, int);
};
void refine_connect(const struct scheduler *);
void refine_enter(int);
int refine_take_foreign_signal(void);
void refine_forget_blocks(int);
"""


class CMonitor(Monitor):
    """Connects the hooks in a loaded library to the scheduler. Accesses are tracked by 8-byte word."""

    _library: Any

    def __init__(self, function: CFunction) -> None:
        self._function, self.pool = function, ThreadPool(self.enter)
        self._ffi: Any = FFI()
        self.scheduler = scheduler = Scheduler(_REPEATS_FOR_A_SPIN, self)
        self._lines: dict[Place, tuple[str, int] | None] = {}
        self._ffi.cdef(_DECLARATIONS)
        self._library = self._ffi.dlopen(function.library.symbol.library)
        hooks: dict[str, Callable[..., Any]] = {
            "access": self._access,
            "touch": scheduler.touch,
            "wait": self._wait,
            "wake": scheduler.wake,
            "took": scheduler.took,
            "released": scheduler.released,
            "pause": scheduler.pause,
            "misused": self._misused,
            "crashed": self._crashed,
        }
        fields: Any = self._ffi.typeof("struct scheduler").fields
        self._callbacks = {name: self._ffi.callback(field.type, hooks[name]) for name, field in fields}
        self._library.refine_connect(self._ffi.new("struct scheduler *", self._callbacks))

    def enter(self, number: int) -> None:
        self._library.refine_enter(number > 0)

    def run(self, calls: Callable[[], None]) -> None:
        self._library.refine_forget_blocks(self._function.library.ignores_memory)
        self._function.fills.settle(calls)

    def lines(self, places: Collection[Place]) -> dict[Place, tuple[str, int]]:
        if new := [each for each in places if isinstance(each, int) and each not in self._lines]:
            offsets = [place_of(each)[1] for each in new]
            self._lines |= zip(new, source_lines(self._function.library.symbol.library, offsets), strict=True)
        return {each: line for each in places if (line := self._lines.get(each))}

    def has_foreign_threads(self) -> bool:
        return psutil.Process().num_threads() > 1 + len(self.pool)

    def take_foreign_signal(self) -> bool:
        return bool(self._library.refine_take_foreign_signal())

    def _access(self, place: int, address: int, size: int, writes: int) -> None:
        first = address >> 3
        words = range(first, min(address + size + 7 >> 3, first + _MOST_WORDS))
        self.scheduler.access(place, words, writes > 0, True)

    def _wait(self, place: int, thing: int, is_lock: int, seconds: float) -> bool:
        return self.scheduler.wait(place, thing, is_lock > 0, seconds, may_be_spurious=not is_lock)

    def _misused(self, place: int, how: Any) -> None:
        detail = self._ffi.string(how).decode()
        self.scheduler.halt(Outcome("memory", detail=detail, frame=place_of(place), finding="memory"))

    def _crashed(self, place: int, number: int) -> None:
        detail = f"was killed by signal {number} ({signal.strsignal(number)})"
        self.scheduler.halt(Outcome("crash", detail=detail, frame=place_of(place) if place else None))
