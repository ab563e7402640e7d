"""The test that one implementation refines one spec."""

import inspect
import pickle
import sys
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

import pytest

from ..calling import calling_for
from ..checking.verdict import Report
from ..errors import RefineError
from ..objects.domain import Scripts
from ..objects.script import CONSTRUCTOR
from ..options import split_args
from ..pairing.paired import c_reference_of, has_own_inputs, input_names
from ..program.source import required_names, signature_of
from ..project.corpus import Corpus
from ..project.in_a_test import AroundCase, end_as_asked
from ..project.single import run_check
from ..report.text import Detail, describe
from ..specs.spec import Spec
from ..targets.supplied import Reloadable, calls_c, supplied
from ..targets.target import Target
from ..targets.workers import request_for
from ..values.copying import CANNOT_PICKLE
from ..worker.outcome import Skip
from . import FUZZER
from .in_unittest import in_its_loop
from .keywords import in_keywords
from .settings import corpus_folder, plan_of, rerun_command
from .subjects import found_in

_AFRESH = (
    "for the sanitizers it ran in a new process, which fixtures reach only as arguments and environment "
    "variables; no_sanitizers=True keeps their other effects"
)
_UNSANITIZED = (
    "its C ran without memory checks. For those, call load_c and define the adapter at the top of a module, "
    "each under a name of its own, and give it only arguments that can be pickled"
)


@dataclass(frozen=True)
class Refinement:
    """A spec and an implementation, with the parameters that pytest is to supply."""

    spec: Spec
    target: Target
    fixtures: tuple[str, ...] = ()
    """The parameters that pytest supplies. The spec's arguments go to the others."""
    instance: str | None = None
    """For a method of a test class: the name of its first parameter."""
    mocks: tuple[str, ...] = ()
    """The parameters that `mock.patch` decorators fill."""

    @classmethod
    def of(
        cls,
        spec: Spec,
        target: Target,
        parametrized: Collection[str],
        is_method: bool,
        is_fixture: Callable[[str], bool] = lambda name: False,
    ) -> "Refinement":
        if isinstance(target.implementation, str):
            return cls(spec, target)
        try:
            parameters = list(signature_of(target.implementation).parameters.values())
        except (TypeError, ValueError):  # A built-in may have none.
            return cls(spec, target)
        instance = parameters.pop(0).name if is_method and parameters else None
        named = [each.name for each in parameters if each.name in parametrized]
        others = [each for each in parameters if each.name not in named]
        patches = _patches(target.implementation)
        mocks = _named_mocks(patches, [each.name for each in others], spec, target)
        unplaced = len(patches) - len(mocks)
        others = [each for each in others if each.name not in mocks]
        data = _data_parameters([each.name for each in others], spec, target)
        if spec.reference and not has_own_inputs(spec):  # It can do without its optional parameters.
            needed = len(required_names(spec.reference.function))
            data[needed:] = [
                each for each in data[needed:] if each in spec.parameters or not is_fixture(each)
            ]
        others = [each for each in others if each.name not in data]
        if all(each.kind is not each.VAR_POSITIONAL for each in others):
            mocks += [each.name for each in others[:unplaced]]
        required = [each.name for each in others if _is_required(each) and each.name not in mocks]
        if required and not _takes_the_rest(spec, target, [*named, *mocks, *filter(None, [instance])]):
            named += required
        return cls(spec, target, tuple(named), instance, tuple(mocks))

    def target_for(self, item: pytest.Function) -> Target:
        """The target, with the values of an item that has been set up."""
        target, values = self.target, {name: item.funcargs[name] for name in self.fixtures}
        if self.instance:
            values[self.instance] = item.instance
        if item.config.option.refine_in_process:
            target = replace(target, options=replace(target.options, in_process=True))
        if callable(function := target.implementation):
            target = replace(
                target, implementation=supplied(in_its_loop(function, item.instance), values, self.mocks)
            )
            own = [value for name, value in values.items() if name != "request"]
            if not (target.options.no_sanitizers or target.options.in_process) and calls_c(function, *own):
                reload = self._reloadable(values)
                caveats = [_UNSANITIZED]
                if reload:
                    caveats = [_AFRESH] if needs_fixtures(item) else []
                target = replace(target, reload=reload, caveats=tuple(caveats))
        target = replace(target, around=AroundCase() if target.reload else AroundCase.of(item))
        has_fixtures = bool(values or self.mocks) or needs_fixtures(item)
        return replace(target, loadable=target.loadable and not has_fixtures, rerun=rerun_command(item))

    def _reloadable(self, values: dict[str, Any]) -> Reloadable | None:
        """How a sanitized worker gets the function. None if its name is reused or a value cannot be sent."""
        function, path = self.target.implementation, self.target.name.rpartition(":")[2].split(".")
        if not self.target.loadable or found_in(inspect.getmodule(function), path) is not function:
            return None
        try:
            return Reloadable(self.target.name, pickle.dumps(values), self.mocks)
        except CANNOT_PICKLE:
            return None

    def run(self, item: pytest.Function) -> None:
        if fuzzer := item.config.pluginmanager.get_plugin(FUZZER):
            verdicts = fuzzer.orders.verdicts or {}
            passed, text, caveats, skip = verdicts.get(item.nodeid, (False, "it was not fuzzed", [], None))
            item.user_properties += [
                ("refine-caveat", f"{item.nodeid}: {each}") for each in caveats if passed
            ]
        else:
            passed, text, skip = self._check(item)
        if skip:
            end_as_asked(skip)
        if not passed:
            pytest.fail(text, pytrace=False)
        item.user_properties.append(("refine", text))

    def _check(self, item: pytest.Function) -> tuple[bool, str, Skip | None]:
        corpus = Corpus(corpus_folder(item.config))
        try:
            report = run_check(self.spec, self.target_for(item), plan_of(item.config), corpus)
        except RefineError as error:
            return False, in_keywords(str(error)), None
        finally:
            item.user_properties += [("refine-corpus", problem) for problem in corpus.problems]
        return bool(report), described(report, item.config.option.verbose > 0), report.skip


def needs_fixtures(item: pytest.Function) -> bool:
    """Whether the item has any fixture beside the two that every refinement has: `request`, and itself."""
    return len(item.fixturenames) > 2


def described(report: Report, is_verbose: bool = False) -> str:
    """The report, with keywords in the place of options."""
    failures = [replace(each, notes=tuple(map(in_keywords, each.notes))) for each in report.counterexamples]
    notes = tuple(map(in_keywords, report.notes))
    detail = Detail.ALL if is_verbose else Detail.PLAIN
    return describe(replace(report, notes=notes, counterexamples=tuple(failures)), detail)


def _patches(function: object) -> list[Any]:
    """Those of the function's `mock.patch` decorators that pass it a mock."""
    defaults = [module.DEFAULT for name in ("unittest.mock", "mock") if (module := sys.modules.get(name))]
    return [
        each
        for patch in getattr(function, "patchings", ())
        for each in (patch, *patch.additional_patchers)
        if any(each.new is default for default in defaults)
    ]


def _data_parameters(names: list[str], spec: Spec, target: Target) -> list[str]:
    """Those of the parameters that get the spec's arguments: by name if all are there, or else the first."""
    if target.options.args is not None and not c_reference_of(spec):
        return names[: len(split_args(target.options.args))]
    inputs = input_names(spec, target.options)
    if isinstance(spec.domain, Scripts):
        optional = spec.domain.model.defaults.get(CONSTRUCTOR, {})
        inputs = [each for each in spec.domain.model.constructor if each in names or each not in optional]
    if inputs is None:
        return names
    return list(inputs) if {*inputs} <= {*names} else names[: len(inputs)]


def _named_mocks(patches: list[Any], names: list[str], spec: Spec, target: Target) -> list[str]:
    """For each patch, at most one parameter that is named for what it replaces, like `mock_open` or `open`.

    The name `open` alone does not count in a place where an argument of the spec would go.
    """
    mocks = [each.attribute_name for each in patches if each.attribute_name]  # These come by keyword.
    for patch in (each for each in patches if not each.attribute_name):
        free = [name for name in names if name not in mocks]
        data = _data_parameters(free, spec, target)
        fitting = [
            name
            for name in free
            if name not in spec.parameters
            and name.lower().replace("mock", "").strip("_") == patch.attribute.lower().strip("_")
        ]
        explicit = [name for name in fitting if "mock" in name.lower() and len(free) > len(data)]
        mocks += (explicit or [name for name in fitting if name not in data])[-1:]
    return mocks


def _takes_the_rest(spec: Spec, target: Target, given: list[str]) -> bool:
    """Whether a check can fill all the other parameters itself, as it does a graph's `n`."""
    if spec.domain.operations or not (has_own_inputs(spec) and callable(target.implementation)):
        return False
    function = supplied(target.implementation, dict.fromkeys(given))
    try:
        calling_for(spec.domain).call_python(function, request_for(spec, target, target.limits))
    except RefineError:
        return False
    return True


def _is_required(parameter: inspect.Parameter) -> bool:
    is_variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    return parameter.default is parameter.empty and not is_variadic
