"""The spec that a reference is for one implementation. What most checks do not need is imported late."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from ..errors import RefineError
from ..options import Options
from ..python.versions import require_own_imports
from ..specs.by_reference import ByReference
from ..specs.reference import Reference, parameters_of, takes_any_arguments
from ..specs.spec import Spec
from ..specs.unpaired import InC, UnknownInputs
from ..targets.languages import C
from ..targets.target import Target, as_target
from .pair import Narrow, Pair, Paired


def has_own_inputs(spec: Spec) -> bool:
    """Whether the spec's inputs are the same for every implementation."""
    if isinstance(spec.domain, UnknownInputs) or _depends_on_code(spec):
        return False
    if not (spec.reference and getattr(spec.domain, "hints", None)):
        return True
    parameters = parameters_of(spec.reference.function)
    return not any(each.name in spec.parameters and each.default is not each.empty for each in parameters)


def input_names(spec: Spec, options: Options) -> list[str] | None:
    """The names of the spec's inputs, or None if only an implementation can say how many there are."""
    if reference := c_reference_of(spec):
        from .with_c import declared_by

        with contextlib.suppress(RefineError):  # The check reports it.
            return declared_by(replace(reference, options=options)).inputs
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
        from .with_c import with_c_reference

        with with_c_reference(spec, reference, target, narrow, watch) as found:
            yield found
        return
    equally_long: tuple[int, ...] = ()
    if spec.reference:
        if not has_own_inputs(spec):
            from .inputs import hints_beside

            spec = _with_inputs(spec, spec.reference, hints_beside(spec.reference, target, watch))
        if target.language == C:
            from .with_c import for_target_in_c

            spec, equally_long = for_target_in_c(spec, target, narrow)
    stated = spec
    if _depends_on_code(spec):
        from .objects import fitted

        spec = fitted(spec, target, watch)
    caveats = tuple(each for each in spec.left_out if each not in stated.left_out)
    if spec.original:
        require_own_imports(spec.original)
    yield Pair(spec, target, caveats, equally_long)


@contextlib.contextmanager
def alone(spec: Spec) -> Iterator[Spec]:
    """The spec as it is with no implementation, ready to be asked about an input."""
    if reference := c_reference_of(spec):
        from .with_c import with_c_reference

        with with_c_reference(spec, reference, None, lambda spec: spec, lambda: None) as found:
            yield found.spec
    else:
        yield spec


def _with_inputs(spec: Spec, reference: Reference, hints: dict[str, Any]) -> Spec:
    if list(hints) == spec.parameters and not isinstance(spec.domain, UnknownInputs):
        return spec
    from .inputs import domain_with

    small = spec.domain.small if isinstance(spec.domain, UnknownInputs) else ()
    domain = domain_with(hints, reference.function, small, spec.module)
    return Paired(spec, ByReference, replace(reference, names=list(hints), domain=domain))


def _depends_on_code(spec: Spec) -> bool:
    """Whether the spec is a class whose operations or arguments may differ between implementations."""
    return bool(getattr(getattr(spec.domain, "model", None), "depends_on_code", False))
