"""Pairing up where C takes part: as the implementation of a Python reference, or as the reference."""

import contextlib
import typing
from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from typing import Any

from ..c.building.prebuilt import is_library
from ..c.hints import Declared
from ..errors import RefineError, SpecError
from ..inputs.arguments.domain import ArgumentsDomain
from ..inputs.domain import SpecDomain
from ..inputs.limits import Limits
from ..options import Options
from ..python.versions import OldVersion
from ..specs.reference import Reference
from ..specs.spec import Spec
from ..specs.unpaired import UnknownInputs
from ..targets import for_c
from ..targets.languages import PYTHON, C
from ..targets.target import Target
from ..targets.workers import request_for
from .against_c import JudgeOfC, ReferenceForC, hint_of
from .in_c import ByCReference, CReference, ReferenceCalling
from .inputs import domain_with, signature_of
from .pair import Narrow, Pair, Paired
from .versions_in_c import for_each_version


def for_target_in_c(spec: Spec, target: Target, narrow: Narrow) -> tuple[Spec, tuple[int, ...]]:
    """The spec of a Python reference for code in C, and the positions of lists that share a length."""
    spec = _against_c(spec, target, narrow)
    try:
        return spec, _equally_long(spec, declared_by(target))
    except RefineError:
        return spec, ()


def declared_by(target: Target) -> Declared:
    """What the prototype of a target in C says about its inputs and its result."""
    return Declared.of(target.attribute, for_c.prototype_of(target), target.options.args)


def _equally_long(spec: Spec, declared: Declared) -> tuple[int, ...]:
    """The positions of the inputs that share a length in C, if their hints let them have any."""
    hints = getattr(spec.domain, "hints", {}).values()
    lists = tuple(at for at, hint in enumerate(hints) if typing.get_origin(hint) is list)
    return lists if declared.shares_a_length and len(lists) == len(declared.arrays) else ()


def _against_c(spec: Spec, target: Target, narrow: Narrow) -> Spec:
    """The spec of a Python reference for code in C. Without a hint, its results show their own type."""
    stated = spec.reference
    assert stated
    reference = ReferenceForC(**{each.name: getattr(stated, each.name) for each in fields(Reference)})
    spec = Paired(spec, JudgeOfC, reference)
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
def with_c_reference(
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
    spec = Paired(spec, ByCReference, reference)
    reference.is_wanted = narrow(spec).is_wanted
    if target:
        target = replace(target, options=replace(for_new, args=_args_of(target, declared, args)))
    with contextlib.closing(reference):
        reference.start(replace(request_for(spec, reference.target, Limits()), abstraction=None))
        yield Pair(spec, target or old, tuple(caveats), _equally_long(spec, declared), reference.run_ahead)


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
