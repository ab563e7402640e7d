"""The spec that a reference is for one implementation."""

import contextlib
import itertools
import typing
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

from ..c.building.prebuilt import is_library
from ..c.hints import Declared
from ..checking.cases import Batch, Case, Source
from ..checking.runner import Trial
from ..errors import RefineError, SpecError
from ..inputs.arguments.domain import ArgumentsDomain
from ..inputs.arguments.input import Arguments
from ..inputs.domain import SpecDomain
from ..inputs.limits import Limits
from ..options import Options
from ..python.versions import OldVersion, require_own_imports
from ..specs.by_reference import ByReference
from ..specs.reference import Reference, parameters_of
from ..specs.spec import Spec
from ..specs.unpaired import InC, UnknownInputs
from ..targets import for_c
from ..targets.languages import PYTHON, C
from ..targets.target import Target, as_target
from ..targets.workers import request_for
from .against_c import JudgeOfC, ReferenceForC, hint_of
from .in_c import ByCReference, CReference, ReferenceCalling
from .inputs import domain_with, hints_beside, signature_of, takes_any_arguments
from .objects import depends_on_code, fitted
from .versions_in_c import for_each_version

Narrow = Callable[[Spec], Spec]
"""Applies `--where` and the like to a spec."""

_DRAWN = (Source.SHAPED, Source.RELATED, Source.AIMED, Source.HYPOTHESIS)
_SMALL = 100
_SECONDS_IF_LARGE = 0.5
"""A C reference gets no longer than this for a drawn input that is not small, which is then left out."""


class _Paired(Spec):
    """A copy of a spec, with the inputs and the judge that it has for one implementation."""

    def __init__(self, whole: Spec, judge: type[ByReference], reference: Reference) -> None:
        vars(self).update(vars(whole))
        for cached in ("classes", "identity"):
            vars(self).pop(cached, None)
        self.reference, self._judge, reference.known = reference, judge(reference), lambda: self.classes
        self.domain = self._stated_domain = reference.domain
        self.parameters, self.typed = list(reference.names), self.typed or judge is not ByReference


@dataclass(frozen=True)
class Pair:
    """A spec and an implementation, as they suit each other."""

    spec: Spec
    target: Target
    caveats: tuple[str, ...] = ()
    equally_long: tuple[int, ...] = ()
    """The positions of the lists for which C has a single length. Few drawn inputs would fit as they are."""

    def announced(self, batches: Iterator[Batch], affords: Callable[[int], bool]) -> Iterator[Batch]:
        """The batches, made to fit C. A C reference runs on each as a whole, which is much quicker."""
        reference = self.spec.reference
        for batch in batches:
            if self.equally_long:
                batch.cases[:] = map(self._evened, batch.cases)
            if isinstance(reference, CReference):
                drawn = [case for case in batch.cases if case.source not in (Source.GIVEN, Source.SAVED)]
                reference.run_ahead([case.input for case in drawn if case.size <= _SMALL])
                large = [case.input for case in drawn if case.size > _SMALL and affords(case.size)]
                reference.run_ahead(large, _SECONDS_IF_LARGE)
            yield batch

    def _evened(self, case: Case) -> Case:
        """A drawn case with those lists cut or repeated to their mean length."""
        lengths = [len(case.input.values[at]) for at in self.equally_long]
        if case.source not in _DRAWN or not all(lengths):
            return case
        length = sum(lengths) // len(lengths)
        values = list(case.input)
        for at in self.equally_long:
            values[at] = list(itertools.islice(itertools.cycle(values[at]), length))
        input, domain = Arguments(tuple(values)), self.spec.domain
        return case._replace(input=input, key=domain.key(input), size=domain.size(input))

    def review(self, failure: Trial) -> None:
        """Raise if C has failed on an input for which the reference has nothing but an exception."""
        if isinstance(reference := self.spec.reference, ReferenceForC):
            JudgeOfC(reference).require_a_value(failure.input)


def has_own_inputs(spec: Spec) -> bool:
    """Whether the spec's inputs are the same for every implementation."""
    if isinstance(spec.domain, UnknownInputs) or depends_on_code(spec):
        return False
    if not (spec.reference and getattr(spec.domain, "hints", None)):
        return True
    parameters = parameters_of(spec.reference.function)
    return not any(each.name in spec.parameters and each.default is not each.empty for each in parameters)


def input_names(spec: Spec, options: Options) -> list[str] | None:
    """The names of the spec's inputs, or None if only an implementation can say how many there are."""
    if reference := c_reference_of(spec):
        with contextlib.suppress(RefineError):  # The check reports it.
            prototype = for_c.prototype_of(replace(reference, options=options))
            return Declared.of(reference.attribute, prototype, options.args).inputs
        return None
    is_open = isinstance(spec.domain, UnknownInputs) and spec.original and takes_any_arguments(spec.original)
    return None if is_open else spec.parameters


def c_reference_of(spec: Spec) -> Target | None:
    """The spec's reference, if that is in C."""
    return as_target(spec.original.name) if isinstance(spec.original, InC) else None


@contextlib.contextmanager
def pair(spec: Spec, target: Target, narrow: Narrow, watch: Callable[[], None]) -> Iterator[Pair]:
    """The spec as it is for this target. A C reference has a worker while the block lasts."""
    if reference := c_reference_of(spec):
        with _with_c_reference(spec, reference, target, narrow, watch) as found:
            yield found
        return
    equally_long: tuple[int, ...] = ()
    if spec.reference:
        if not has_own_inputs(spec):
            spec = _with_inputs(spec, spec.reference, hints_beside(spec.reference, target, watch))
        if target.language == C:
            spec = _against_c(spec, target, narrow)
            with contextlib.suppress(RefineError):
                declared = Declared.of(target.attribute, for_c.prototype_of(target), target.options.args)
                equally_long = _equally_long(spec, declared)
    stated, spec = spec, fitted(spec, target, watch) if depends_on_code(spec) else spec
    caveats = tuple(each for each in spec.left_out if each not in stated.left_out)
    if spec.original:
        require_own_imports(spec.original)
    yield Pair(spec, target, caveats, equally_long)


def _equally_long(spec: Spec, declared: Declared) -> tuple[int, ...]:
    """The positions of the inputs that share a length in C, if their hints let them have any."""
    hints = getattr(spec.domain, "hints", {}).values()
    lists = tuple(at for at, hint in enumerate(hints) if typing.get_origin(hint) is list)
    return lists if declared.shares_a_length and len(lists) == len(declared.arrays) else ()


@contextlib.contextmanager
def alone(spec: Spec) -> Iterator[Spec]:
    """The spec as it is with no implementation, ready to be asked about an input."""
    if reference := c_reference_of(spec):
        with _with_c_reference(spec, reference, None, lambda spec: spec, lambda: None) as found:
            yield found.spec
    else:
        yield spec


def _with_inputs(spec: Spec, reference: Reference, hints: dict[str, Any]) -> Spec:
    if list(hints) == spec.parameters and not isinstance(spec.domain, UnknownInputs):
        return spec
    small = spec.domain.small if isinstance(spec.domain, UnknownInputs) else ()
    domain = domain_with(hints, reference.function, small, spec.module)
    return _Paired(spec, ByReference, replace(reference, names=list(hints), domain=domain))


def _against_c(spec: Spec, target: Target, narrow: Narrow) -> Spec:
    """The spec of a Python reference for code in C. Without a hint, its results show their own type."""
    stated = spec.reference
    assert stated
    reference = ReferenceForC(**{each.name: getattr(stated, each.name) for each in fields(Reference)})
    spec = _Paired(spec, JudgeOfC, reference)
    if reference.declared is Any and not (reference.outputs or reference.abstraction):
        narrowed = narrow(spec)
        inputs = (input for input in reference.probes if not narrowed.contract(input))
        results = [result for input in inputs for result in narrowed.allowed(input)]
        gives = for_c.prototype_of(target).returns
        reference.observed = hint_of(results, gives.number and gives.kind == "float")
    reference.raising_is_none = target.options.not_found is not None and not _is_optional(reference.returns)
    return spec


def _is_optional(hint: Any) -> bool:
    return type(None) in typing.get_args(hint)


@contextlib.contextmanager
def _with_c_reference(
    spec: Spec, old: Target, target: Target | None, narrow: Narrow, watch: Callable[[], None]
) -> Iterator[Pair]:
    stated, inputs = spec.reference, spec.domain
    assert stated and isinstance(inputs, UnknownInputs)
    if old.language != C:
        raise SpecError(f"the reference {old.name} is not C. Give one in Python as the function itself.")
    for_old, for_new, caveats = for_each_version(old, target) if target else (Options(), Options(), [])
    old = replace(old, options=replace(for_old, in_process=False, coverage=False, leaks=False))
    declared = Declared.of(old.attribute, for_c.prototype_of(old), for_old.args)
    likes = _classes_wanted(declared, target, watch)
    returns, args = declared.result(likes, for_old.not_found is not None, stated.declared)
    if inputs.strategy is None:
        hints = {name: declared.hint(name, likes.get(name)) for name in declared.inputs}
        domain: ArgumentsDomain = domain_with(hints, stated.function, inputs.small, spec.module)
    else:
        domain = _domain_of_strategy(spec, inputs, declared)
    only_returns = "return=result" in declared.terms or stated.declared is not Any
    reference = CReference(
        stated.function,
        declared.inputs,
        domain,
        returns,
        stated.raises,
        None,
        stated.known,
        target=replace(old, options=replace(old.options, args=args).for_one_input()),
        calling=ReferenceCalling(
            tuple(declared.inputs), tuple(declared.arrays), declared, is_library(old.location), only_returns
        ),
        left_in=tuple(map(declared.inputs.index, declared.left_in)),
        watch=watch,
    )
    spec = _Paired(spec, ByCReference, reference)
    reference.is_wanted = narrow(spec).is_wanted
    if target:
        target = replace(target, options=replace(for_new, args=_args_of(target, declared, args)))
    with contextlib.closing(reference):
        reference.start(replace(request_for(spec, reference.target, Limits()), abstraction=None))
        yield Pair(spec, target or old, tuple(caveats), _equally_long(spec, declared))


def _domain_of_strategy(spec: Spec, inputs: UnknownInputs, declared: Declared) -> ArgumentsDomain:
    from ..inputs.hypothesis.domain import FromStrategy

    if isinstance(inputs.strategy, SpecDomain):
        raise SpecError(f"the reference of {spec.name} is in C, so give it a strategy or no domain at all.")
    domain = FromStrategy(inputs.strategy, declared.inputs, inputs.small, spec.module)
    if list(domain.names) != declared.inputs:
        raise declared.unclear(f"the strategy gives ({', '.join(domain.names)})")
    return domain


def _classes_wanted(declared: Declared, target: Target | None, watch: Callable[[], None]) -> dict[str, Any]:
    """The class with which Python code hints each input and its result. C has one type for str and bytes."""
    if not (target and target.language == PYTHON):
        return {}
    signature = signature_of(target, OldVersion("", None), watch)
    hints = signature.hints_for(declared.inputs, None) | {"return": signature.returns}
    return {name: _class_in(hint) for name, hint in hints.items()}


def _class_in(hint: Any) -> Any:
    if typing.get_origin(hint) is typing.Annotated or _is_optional(hint):
        return _class_in(next(each for each in typing.get_args(hint) if each is not type(None)))
    return typing.get_origin(hint) or hint


def _args_of(target: Target, reference: Declared, args: str) -> str | None:
    """The `--args` for the implementation, given those under which the reference is called."""
    if target.language != C:
        return None
    types = [
        [each.type for each in one.parameters] for one in (reference.prototype, for_c.prototype_of(target))
    ]
    shapes = [[(each.pointer, each.kind == "float") for each in listed] for listed in types]
    if target.options.args is not None or shapes[0] == shapes[1]:
        return args
    return ",".join(each for each in args.split(",") if "=" in each) or None
