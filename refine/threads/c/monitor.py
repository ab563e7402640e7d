"""Bringing threads to the scheduler from C, through the hooks that hooks.h describes."""

import signal
from collections.abc import Callable, Collection
from typing import Any

import psutil
from cffi import FFI

from ...c.calling.function import CFunction
from ...worker.libraries import place_of, source_lines
from ...worker.outcome import Outcome
from ..scheduling.monitor import Access, Monitor
from ..scheduling.points import ANYTHING, Place
from ..scheduling.pool import ThreadPool
from ..scheduling.scheduler import Scheduler
from .unseen import Unseen

_REPEATS_FOR_A_SPIN = 40
_MOST_WORDS = 128
"""To the search for schedules, an access to more words than this may touch anything."""
_HOW = {0: "read", 1: "write", 2: "atomic read", 3: "atomic write", 5: "free"}
"""By the bits of an access, as hooks.h gives them."""

_DECLARATIONS = """
struct access { long thread, step, how, size; uintptr_t places[20]; };
struct scheduler {
    int (*access)(uintptr_t, uintptr_t, size_t, int);
    void (*assembly)(uintptr_t);
    void (*touch)(uintptr_t, uintptr_t);
    int (*wait)(uintptr_t, uintptr_t, int, double);
    void (*wake)(uintptr_t, int);
    void (*took)(uintptr_t, int);
    int (*is_held)(uintptr_t, int);
    void (*released)(uintptr_t);
    void (*pause)(uintptr_t, double);
    double (*skipped)(void);
    void (*raced)(const struct access *, const struct access *);
    void (*misused)(uintptr_t, const char *);
    void (*crashed)(uintptr_t, int);
};
void refine_connect(const struct scheduler *);
void refine_enter(int);
void refine_callers(uintptr_t *);
void refine_begin_run(int, int, int);
int refine_could_reuse(void);
int refine_take_foreign_signal(void);
"""


class CMonitor(Monitor):
    """Connects the hooks in a loaded library to the scheduler. Accesses are tracked by 8-byte word."""

    _library: Any

    def __init__(self, function: CFunction) -> None:
        self._function, self.pool = function, ThreadPool(self.enter)
        self._ffi: Any = FFI()
        self.unseen = Unseen(function.library.symbol.library)
        self._finds_races = not (self.unseen.cause or "race" in function.library.symbol.options.ignored)
        self.scheduler = scheduler = Scheduler(_REPEATS_FOR_A_SPIN, self)
        self._lines: dict[Place, tuple[str, int] | None] = {}
        self._ffi.cdef(_DECLARATIONS)
        self._library = self._ffi.dlopen(function.library.symbol.library)
        hooks: dict[str, Callable[..., Any]] = {
            "access": self._access,
            "assembly": lambda place: scheduler.access(place, ANYTHING, True, True),
            "touch": self._touch,
            "wait": self._wait,
            "wake": scheduler.wake,
            "took": scheduler.took,
            "is_held": scheduler.is_held,
            "released": scheduler.released,
            "pause": scheduler.pause,
            # The code's own threads go by the real clock, so the others then have to as well.
            "skipped": lambda: 0 if self.unseen.starts_threads else scheduler.now,
            "raced": self._raced,
            "misused": self._misused,
            "crashed": self._crashed,
        }
        fields: Any = self._ffi.typeof("struct scheduler").fields
        self._callbacks = {name: self._ffi.callback(field.type, hooks[name]) for name, field in fields}
        self._library.refine_connect(self._ffi.new("struct scheduler *", self._callbacks))

    def enter(self, number: int) -> None:
        self._library.refine_enter(number)

    def run(self, calls: Callable[[], None], reuses_memory: bool) -> None:
        def afresh() -> None:
            ignores_memory = self._function.library.ignores_memory
            self._library.refine_begin_run(ignores_memory, reuses_memory, self._finds_races)
            self.race = ()
            calls()

        self._function.fills.settle(afresh)

    def could_reuse_memory(self) -> bool:
        return bool(self._library.refine_could_reuse())

    def lines(self, places: Collection[Place]) -> dict[Place, tuple[str, int]]:
        if new := [each for each in places if isinstance(each, int) and each not in self._lines]:
            offsets = [place_of(each)[1] for each in new]
            self._lines |= zip(new, source_lines(self._function.library.symbol.library, offsets), strict=True)
        return {each: line for each in places if (line := self._lines.get(each))}

    def has_foreign_threads(self) -> bool:
        return psutil.Process().num_threads() > 1 + len(self.pool)

    def may_have_had_foreign_threads(self) -> bool:
        return self.unseen.starts_threads or self.has_foreign_threads()

    def take_foreign_signal(self) -> bool:
        return bool(self._library.refine_take_foreign_signal())

    def _access(self, place: int, address: int, size: int, writes: int) -> int:
        words = range(address >> 3, address + size + 7 >> 3)
        self.scheduler.access(place, ANYTHING if size > 8 * _MOST_WORDS else words, writes > 0, True)
        if self.notes_callers:
            self._note_callers()
        return self.scheduler.current.pending.step

    def _touch(self, place: int, thing: int) -> None:
        self.scheduler.touch(place, thing)
        if self.notes_callers:
            self._note_callers()

    def _note_callers(self) -> None:
        self._library.refine_callers(places := self._ffi.new("uintptr_t[20]"))
        self.scheduler.current.pending.callers = tuple(filter(None, places))

    def _raced(self, *accesses: Any) -> None:
        self.race = tuple(
            Access(each.step, _HOW[each.how], each.size, tuple(filter(None, each.places)))
            for each in accesses
        )

    def _wait(self, place: int, thing: int, is_lock: int, seconds: float) -> bool:
        return self.scheduler.wait(place, thing, is_lock > 0, seconds, may_be_spurious=not is_lock)

    def _misused(self, place: int, how: Any) -> None:
        detail = self._ffi.string(how).decode()
        self.scheduler.halt(Outcome("memory", detail=detail, frame=place_of(place), finding="memory"))

    def _crashed(self, place: int, number: int) -> None:
        detail = f"was killed by signal {number} ({signal.strsignal(number)})"
        self.scheduler.halt(Outcome("crash", detail=detail, frame=place_of(place) if place else None))
