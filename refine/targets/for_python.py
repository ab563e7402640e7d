"""Python targets: a function or a class, `file.py:name` or `package.module:name`."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ..c import adapter as c_adapter
from ..c.memory import protection, sanitizer
from ..calling import calling_for
from ..errors import RefineError, line_of
from ..inputs.arguments.domain import ArgumentsDomain
from ..inputs.hints.iterators import has_iterable, with_iterators
from ..program.source import required_names, source_file
from ..python import loading
from ..python.namesakes import Namesakes
from ..python.versions import OldVersion, is_same_function
from ..specs.spec import Spec
from ..specs.unpaired import InC
from ..worker.binding import Adapter, BoundCall
from ..worker.caller import Caller, CallerFor, CallRecord, Load, Tracer
from ..worker.launch import Fork
from ..worker.outcome import Outcome
from ..worker.request import Request
from . import sanitizing
from .languages import is_source, refuse_other_language
from .loader import Loader
from .supplied import Reloadable
from .target import Around, Implementation, Target

_ITS_OWN_MODEL = (
    "the class was compared with itself, so a pass shows only that it repeats its results. "
    "Name another class, or add --threads 2 to look for races"
)


def prepare(target: Target, spec: Spec, request: Request) -> tuple[Load, Fork]:
    """A loader and a launcher. An adapter that is known to call C gets the sanitizers, if they can be had."""
    require_loadable(target)
    loader = PythonLoader(calling_for(spec.domain), request, target.implementation, target.around)
    loader.hints = _hints_with_iterables(spec)
    if spec.original and not (spec.built_in or isinstance(spec.original, InC)):
        loader.old_version = OldVersion.of(spec.original)
        loader.takes_arguments = isinstance(spec.domain, ArgumentsDomain)
        if not target.runs_c:  # A sanitized worker starts afresh, and so does not have the reference.
            loader.reference = spec.reference.function if spec.reference else spec.original
    if not target.runs_c:
        return loader, Fork()
    try:
        sanitizing.require_wanted(target.options)
        launcher = sanitizing.launcher(sanitizing.runtime_for_source(target.location), request)
    except sanitizing.Unavailable as why:
        return replace(loader, unsanitized=str(why)), Fork()
    return replace(loader, implementation=target.reload or target.implementation), launcher


def require_loadable(target: Target) -> None:
    """Raise if the target's name is not that of something in Python."""
    if not is_source(target.location):
        refuse_other_language(target.location, target.attribute)
    target.require_well_formed(target.attribute.split("."))


def _hints_with_iterables(spec: Spec) -> Mapping[str, Any]:
    """The hints of the spec's parameters, if the code is to be given iterators too. Otherwise none."""
    hints = spec.domain.hints if isinstance(spec.domain, ArgumentsDomain) else {}
    reads_input_afterwards = spec.abstraction and len(required_names(spec.abstraction)) > 1
    return hints if any(map(has_iterable, hints.values())) and not reads_input_afterwards else {}


class _Imported(NamedTuple):
    function: Callable[..., Any]
    inherited: int
    """How many of the libraries that `load_c` has loaded were there before, and so are not this code's."""
    namesakes: Namesakes | None = None
    """Given if the code is another version of the reference, with modules or classes of its own."""


@dataclass(kw_only=True)
class _PythonCaller(Caller):
    """Makes each call within `around`. With `hints`, it calls again with iterators where those allow it."""

    around: Around | None
    hints: Mapping[str, Any]

    def outcome(self, input: Any, position: int | None, tracer: Tracer | None) -> Outcome:
        results = [self.result(input)]
        if self.hints:
            results.append(self.result(tuple(map(with_iterators, self.hints.values(), input))))
        return Outcome("result", tuple(results), trace=tracer.take() if tracer else None)

    def result(self, input: Any) -> Any:
        if self.around is None:
            return super().result(input)
        with self.around():
            return super().result(input)


@dataclass
class PythonLoader(Loader[_Imported]):
    """Imports a Python function or class, and calls it as the domain's `Calling` says."""

    implementation: Implementation | Reloadable
    around: Around | None = None
    unsanitized: str = ""
    """Why the sanitizers are not used, if they were wanted."""
    hints: Mapping[str, Any] = field(default_factory=dict)
    """Given if some parameter is only an `Iterable`: the hint of each parameter, by name."""
    old_version: OldVersion | None = None
    """Where the spec's reference comes from, if it has one."""
    reference: Callable[..., Any] | None = None
    takes_arguments: bool = False
    """Whether an input is a tuple of values, which may be of the reference's classes."""

    def __call__(self, record: CallRecord) -> CallerFor:
        if self.around is None:
            return super().__call__(record)
        with self.around():
            caller_for = functools.cache(super().__call__(record))
            caller_for(None)
        return caller_for

    def load(self) -> _Imported:
        # A sanitized worker starts afresh. Any other has inherited whatever the checker loaded.
        inherited = 0 if sanitizer.runtime_is_loaded() else len(c_adapter.loaded)
        c_adapter.ignored = self.request.options.ignored
        c_adapter.traced = [] if self.request.guided else None
        function, old, known = self.implementation, self.old_version, self.request.classes
        if isinstance(function, Reloadable):
            return _Imported(function.load(known), inherited)
        if isinstance(function, str):
            location, _, name = function.rpartition(":")
            if not old:
                return _Imported(loading.load(location, name, known), inherited)
            function, pairs = old.load_new(location, name, may_forget=not self.request.options.in_process)
        else:
            pairs = old.beside(function) if old else []
        is_model = isinstance(self.reference, type)
        if self.reference and not is_model and is_same_function(self.reference, function):
            raise RefineError(
                f"the implementation is the reference itself, {line_of(function)}, and would agree. "
                "Name another function, or see which file each name leads to."
            )
        namesakes = Namesakes(known, pairs) if known and pairs else None
        return _Imported(function, inherited, namesakes)

    def bind(self, code: _Imported, request: Request, adapter: Adapter | None) -> BoundCall:
        function, source = code.function, source_file(code.function)
        if adapter:
            names = {"function": function}
            exec(adapter.code, names)
            function = names["adapter"]
        request = replace(request, classes=code.namesakes or request.classes)
        call = self.calling.call_python(function, replace(request, source=source))
        if request.raises and not (call.stepwise or call.explores):
            call = replace(call, run=functools.partial(request.catching, request.raises, call.run))
        if code.namesakes and code.namesakes.new_classes and self.takes_arguments:
            run, translated = call.run, code.namesakes.translated
            call = replace(call, run=lambda input: run(translated(input)))
        if request.options.leaks:
            raise RefineError("--leaks cannot see what Python keeps. Check file.c:name, or leave it out.")
        notes = call.binding.notes + self._notes_on_c(c_adapter.loaded[code.inherited :])
        text = call.binding.text
        if iterables := [name for name, hint in self.hints.items() if has_iterable(hint)]:
            text += f"; with lists for {', '.join(iterables)}, and again with iterators"
        binding = replace(call.binding, text=text, source=source, notes=notes)
        if function is self.reference and not request.options.threads:
            binding = replace(binding, caveats=(*binding.caveats, _ITS_OWN_MODEL))
        return replace(call, binding=binding)

    def caller(self, code: _Imported, call: BoundCall, record: CallRecord) -> Caller:
        caller = _PythonCaller(call, record, around=self.around, hints=self.hints)
        if self.request.options.coverage:
            from .missed_lines import watch_python

            caller.missed_lines = watch_python(call.binding.source)
        if self.request.guided:
            from .branches import BranchTracer

            caller.tracer = BranchTracer(
                python=True, libraries=c_adapter.traced or (), source=call.binding.source
            )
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
