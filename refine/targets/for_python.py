"""Python targets: a function or a class, `file.py:name` or `package.module:name`."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..c import adapter as c_adapter
from ..c.memory import protection, sanitizer
from ..calling import calling_for
from ..errors import RefineError
from ..program.source import source_file
from ..python import loading
from ..specs.spec import Spec
from ..worker.binding import Adapter, BoundCall
from ..worker.caller import Caller, CallerFor, CallRecord, Load
from ..worker.launch import Fork
from ..worker.outcome import Unfit
from ..worker.request import Request
from . import missed_lines, sanitizing
from .branches import BranchTracer
from .languages import is_source, refuse_other_language
from .loader import Loader
from .supplied import Reloadable
from .target import Around, Implementation, Target


def prepare(target: Target, spec: Spec, request: Request) -> tuple[Load, Fork]:
    """A loader and a launcher. An adapter that is known to call C gets the sanitizers, if they can be had."""
    if not is_source(target.location):
        refuse_other_language(target.location, target.attribute)
    target.require_well_formed(target.attribute.split("."))
    loader = PythonLoader(calling_for(spec.domain), request, target.implementation, target.around)
    if not target.runs_c:
        return loader, Fork()
    try:
        sanitizing.require_wanted(target.options)
        launcher = sanitizing.launcher(sanitizing.runtime_for_source(target.location), request)
    except sanitizing.Unavailable as why:
        return replace(loader, unsanitized=str(why)), Fork()
    return replace(loader, implementation=target.reload or target.implementation), launcher


class _Imported(NamedTuple):
    function: Callable[..., Any]
    inherited: int
    """How many of the libraries that `load_c` has loaded were there before, and so are not this code's."""


@dataclass(kw_only=True)
class _CallerWithin(Caller):
    around: Around

    def result(self, input: Any) -> Any:
        with self.around():
            return super().result(input)


@dataclass
class PythonLoader(Loader[_Imported]):
    """Imports a Python function or class, and calls it as the domain's `Calling` says."""

    implementation: Implementation | Reloadable
    around: Around | None = None
    unsanitized: str = ""
    """Why the sanitizers are not used, if they were wanted."""

    def __call__(self, record: CallRecord) -> CallerFor:
        if self.around is None:
            return super().__call__(record)
        try:
            with self.around():
                caller_for = functools.cache(super().__call__(record))
                caller_for(None)
        except Unfit as unfit:
            raise RefineError(str(unfit)) from None
        return caller_for

    def load(self) -> _Imported:
        # A sanitized worker starts afresh. Any other has inherited whatever the checker loaded.
        inherited = 0 if sanitizer.runtime_is_loaded() else len(c_adapter.loaded)
        c_adapter.ignored = self.request.options.ignored
        c_adapter.traced = [] if self.request.guided else None
        function = self.implementation
        if isinstance(function, Reloadable):
            function = function.load(self.request.classes)
        elif isinstance(function, str):
            location, _, name = function.rpartition(":")
            function = loading.load(location, name, self.request.classes)
        return _Imported(function, inherited)

    def bind(self, code: _Imported, request: Request, adapter: Adapter | None) -> BoundCall:
        function, source = code.function, source_file(code.function)
        if adapter:
            names = {"function": function}
            exec(adapter.code, names)
            function = names["adapter"]
        call = self.calling.call_python(function, replace(request, source=source))
        if request.raises and not (call.stepwise or call.explores):
            call = replace(call, run=functools.partial(request.catching, request.raises, call.run))
        if request.options.leaks:
            raise RefineError("--leaks cannot see what Python keeps. Check file.c:name, or leave it out.")
        notes = call.binding.notes + self._notes_on_c(c_adapter.loaded[code.inherited :])
        return replace(call, binding=replace(call.binding, source=source, notes=notes))

    def caller(self, code: _Imported, call: BoundCall, record: CallRecord) -> Caller:
        caller = _CallerWithin(call, record, around=self.around) if self.around else Caller(call, record)
        if self.request.options.coverage:
            caller.missed_lines = missed_lines.watch_python(call.binding.source)
        if self.request.guided:
            caller.tracer = BranchTracer(python=True, libraries=c_adapter.traced or ())
        return caller

    def _notes_on_c(self, libraries: list[protection.Protection]) -> tuple[str, ...]:
        """Sentences on which memory checks are active in the libraries that the code got from `load_c`."""
        why = self.unsanitized
        if sanitizer.runtime_is_loaded():
            if not libraries:
                return (
                    "no memory check is confirmed: load_c was not called while the code was being loaded",
                )
        elif why:
            libraries = libraries or [protection.Protection()]
        elif libraries:
            why = "they need a target that names the file which calls load_c"
        else:
            return ()
        return protection.notes(libraries, False, why, c_adapter.ignored)
