"""The orderly end of a worker: what a program does at its exit, for the code under test alone.

Python and C both run the newest exit handler first. So a handler that is registered before the code is loaded
runs after all of the code's, and it keeps those that the fork inherited from running by never returning.
The part for C needs glibc. Without it, only Python's handlers and finalizers run.
"""

import atexit
import contextlib
import ctypes
import gc
import os
import sys
import sysconfig
import threading
import weakref
from typing import NoReturn

from .libraries import loaded_libraries, run_destructors

# Calls through PyDLL keep the interpreter's lock, so no thread runs on while its libraries are taken down.
_libc = ctypes.PyDLL(None)
_ExitHandler = ctypes.PYFUNCTYPE(None, ctypes.c_int, ctypes.c_void_p)


class Ending:
    """Runs the code's exit handlers and destructors, and none of the checker's. Make one before loading."""

    def __init__(self) -> None:
        self._modules = set(sys.modules)
        if not hasattr(_libc, "on_exit"):
            atexit.register(self._end_without_c_handlers)
            return
        self._libraries = set(loaded_libraries())
        self._after_c_handlers = _ExitHandler(self._unload)
        atexit.register(self._after_python_handlers)
        _libc.on_exit(self._after_c_handlers, None)

    def run(self) -> NoReturn:
        """End the process, with status 0 unless the code crashes as it ends."""
        if not _a_thread_is_at_work():
            atexit._run_exitfuncs()
        os._exit(0)

    def _end_without_c_handlers(self) -> None:
        try:
            self._free_modules()
        finally:
            os._exit(0)

    def _after_python_handlers(self) -> None:
        try:
            for name in loaded_libraries().keys() - self._libraries:
                with contextlib.suppress(OSError):
                    ctypes.CDLL(name, os.RTLD_NOLOAD)  # It must outlast the objects that use it.
            self._free_modules()
            _libc.malloc_trim(0)  # It walks the free lists, and so finds damage to them.
        finally:
            _libc.exit(0)

    def _free_modules(self) -> None:
        """Free the code's modules as the interpreter does: drop them, then empty those still held."""
        kept = {"refine", *sys.stdlib_module_names}
        names = [name for name in sys.modules if name not in self._modules and name.split(".")[0] not in kept]
        inherited = {id(sys.modules.get(name)) for name in self._modules}
        modules = [
            weakref.ref(sys.modules.pop(name))
            for name in names
            if type(sys.modules[name]) is type(sys) and id(sys.modules[name]) not in inherited
        ]
        gc.collect()
        for reference in reversed(modules):
            variables = getattr(reference(), "__dict__", {})
            for name in sorted(variables.keys() - {"__builtins__"}, key=lambda name: name[:1] != "_"):
                variables[name] = None
        gc.collect()

    def _unload(self, status: int, _: object) -> None:
        try:
            run_destructors(self._libraries)
        finally:
            os._exit(status)


def _a_thread_is_at_work() -> bool:
    """Whether a thread is still busy, so that a real program would wait for it before freeing anything.

    An idle thread is known by its waiting in the standard library.
    """
    frames, standard = sys._current_frames(), f"{sysconfig.get_path('stdlib')}/"
    files = [
        frames[thread.ident].f_code.co_filename
        for thread in threading.enumerate()
        if thread.ident in frames and not thread.daemon and thread is not threading.current_thread()
    ]
    return any(not file.startswith(standard) or "-packages/" in file for file in files)
