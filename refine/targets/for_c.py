"""C and C++ targets: `file.c:name`, `file.cpp:name` or `library.so:name`."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

from ..c.building.locating import Symbol, locate
from ..c.building.prebuilt import is_library
from ..c.caller import CCaller
from ..c.calling.function import CFunction
from ..c.memory import protection
from ..c.post_mortem import PostMortem
from ..c.prototypes.prototype import Prototype
from ..calling import Calling, calling_for
from ..errors import RefineError, require_linux_for_c
from ..specs.spec import Spec
from ..worker.binding import Adapter, BoundCall
from ..worker.caller import Caller, CallRecord, Load
from ..worker.launch import Fork
from ..worker.request import Request
from . import missed_lines, sanitizing
from .arguments import ArgumentsCalling
from .branches import BranchTracer
from .loader import Loader
from .target import Target


def prepare(target: Target, spec: Spec, request: Request) -> tuple[Load, Fork]:
    return prepare_call(target, calling_for(spec.domain), request)


def prototype_of(target: Target) -> Prototype:
    """The prototype of a target that is one function. That takes a build, but runs none of the code."""
    target.require_well_formed([target.attribute])
    require_linux_for_c()
    names = ArgumentsCalling((), ()).c_names
    return locate(target.location, target.attribute, names, target.options, False, False, None).functions[""][
        1
    ]


def prepare_call(target: Target, calling: Calling, request: Request) -> tuple[Load, Fork]:
    """Build the code, with the sanitizers if they can be had."""
    target.require_well_formed([target.attribute])
    location, options = target.location, target.options

    @functools.cache
    def built(sanitize: bool) -> Symbol:
        hooks = calling.c_hooks()
        return locate(location, target.attribute, calling.c_names, options, sanitize, request.guided, hooks)

    try:
        sanitizing.require_wanted(options)
        symbol = built(False) if is_library(location) else _built_sanitized(location, built)
        if not symbol.runtime:
            prebuilt = "the library is prebuilt; name its source to have them"
            raise sanitizing.Unavailable(prebuilt if is_library(location) else sanitizing.NO_RUNTIME)
        return CLoader(calling, request, symbol), sanitizing.launcher(symbol.runtime, request)
    except sanitizing.Unavailable as why:
        if built(False).runtime:
            raise RefineError(
                f"{location} was built with AddressSanitizer, and cannot be loaded without it: "
                f"{why}. Mend that, or check a plain build."
            ) from None
        return CLoader(calling, request, built(False), str(why)), Fork()


def _built_sanitized(location: str, built: Callable[[bool], Symbol]) -> Symbol:
    sanitizing.runtime_for_source(location)
    try:
        return built(True)
    except RefineError as error:  # If the cause is the user's, the plain build fails too and reports it.
        lines = str(error).splitlines()
        cause = next((line for line in lines if "error" in line or "cannot find" in line), lines[-1])
        raise sanitizing.Unavailable(f"the code does not build with them ({cause:.200})") from None


@dataclass
class CLoader(Loader[CFunction]):
    """Opens a library that has been built, and calls a function in it as the domain's `Calling` says."""

    symbol: Symbol
    unsanitized: str = ""
    """Why the sanitizers are not used, if they are not."""

    def load(self) -> CFunction:
        return CFunction(self.symbol)

    def bind(self, code: CFunction, request: Request, adapter: Adapter | None) -> BoundCall:
        call = self.calling.call_c(code, request)
        notes = call.binding.notes + (() if call.explores else self._memory_notes(code)) + self.symbol.notes
        return replace(call, binding=replace(call.binding, source=self.symbol.source, notes=notes))

    def caller(self, code: CFunction, call: BoundCall, record: CallRecord) -> Caller:
        symbol = self.symbol
        caller = CCaller(call, record, cause_of_death=PostMortem.of(code), function=code)
        if self.request.options.coverage:
            caller.missed_lines = missed_lines.watch_c(symbol.library, symbol.source)
        if self.request.guided:
            caller.tracer = BranchTracer(python=False, libraries=[symbol.library] if symbol.source else [])
        return caller

    def _memory_notes(self, code: CFunction) -> tuple[str, ...]:
        """Sentences on which memory checks are active. Raises if `--leaks` lacks the ones that it needs."""
        checks, why = code.protection, self.unsanitized
        if self.symbol.options.leaks and not code.library.leaks:
            cause = why or "the code was compiled without AddressSanitizer, or there is no C compiler"
            raise RefineError(f"--leaks needs the sanitizers, but {cause}. Mend that, or leave it out.")
        if self.symbol.source is None:
            why = why or "the library is prebuilt without it"
        return protection.notes([checks], checks.needs_guard_pages, why, checks.ignored)
