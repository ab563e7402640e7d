"""Loading an implementation in the worker, and binding its calls."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..c import adapter
from ..c.building.locating import Symbol
from ..c.calling.function import CFunction
from ..c.memory import protection, sanitizer
from ..calling import Calling
from ..errors import RefineError
from ..program.source import source_file
from ..python import loading as python
from ..worker.binding import BoundCall
from ..worker.request import Request
from . import branches as probes
from . import missed_lines as lines
from .supplied import Reloadable

Implementation = Callable[..., Any] | str
"""A function, or `file.py:name`, `package.module:name`, `file.c:name` or `library.so:name`."""
Code = Implementation | Symbol | Reloadable


def load(
    code: Code, calling: Calling, request: Request, dropped: str = ""
) -> tuple[BoundCall, CFunction | None]:
    """Runs in the worker, so that whatever loading does cannot harm the checker.

    `dropped` is why the sanitizers are not used, if they were wanted.
    """
    # A sanitized worker starts afresh. Any other has inherited whatever the checker loaded.
    inherited = 0 if sanitizer.runtime_is_loaded() else len(adapter.loaded)
    function, probes.libraries = None, [] if request.guided else None
    adapter.ignored = request.options.ignored
    if isinstance(code, Symbol):
        function = CFunction(code)
        if probes.libraries is not None and code.source:
            probes.libraries.append(code.library)
        call, source = calling.call_c(function, request), code.source
        notes = code.notes if call.explores else _c_notes(function, dropped)
    else:
        loaded = code.load(request.classes) if isinstance(code, Reloadable) else code
        if isinstance(loaded, str):
            location, _, name = loaded.rpartition(":")
            loaded = python.load(location, name, request.classes)
        source = source_file(loaded)
        call = calling.call_python(loaded, replace(request, source=source))
        if request.raises and not (call.stepwise or call.explores):
            call = replace(call, run=functools.partial(request.catching, request.raises, call.run))
        notes = _adapter_notes(adapter.loaded[inherited:], dropped)
        if request.options.leaks:
            raise RefineError("--leaks cannot see what Python keeps. Check file.c:name, or leave it out.")
    if request.options.coverage:
        missed = (
            lines.watch_c(code.library, source) if isinstance(code, Symbol) else lines.watch_python(source)
        )
        call = replace(call, missed_lines=missed)
    if request.guided:
        call = replace(call, probe=probes.Probe(python=function is None))
    binding = replace(call.binding, source=source, notes=call.binding.notes + notes)
    return replace(call, binding=binding), function


def _c_notes(function: CFunction, dropped: str) -> tuple[str, ...]:
    checks, symbol = function.protection, function.library.symbol
    if symbol.options.leaks and not function.library.leaks:
        cause = dropped or "the code was compiled without AddressSanitizer, or there is no C compiler"
        raise RefineError(f"--leaks needs the sanitizers, but {cause}. Mend that, or leave it out.")
    if symbol.source is None:
        dropped = dropped or "the library is prebuilt without it"
    return protection.notes([checks], checks.needs_guard_pages, dropped, checks.ignored) + symbol.notes


def _adapter_notes(libraries: list[protection.Protection], dropped: str) -> tuple[str, ...]:
    if sanitizer.runtime_is_loaded():
        if not libraries:
            return ("no memory check is confirmed: load_c was not called while the code was being loaded",)
    elif dropped:
        libraries = libraries or [protection.Protection()]
    elif libraries:
        dropped = "they need a target that names the file which calls load_c"
    else:
        return ()
    return protection.notes(libraries, False, dropped, adapter.ignored)
