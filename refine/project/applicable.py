"""Refusing options that would do nothing, because they are for another language or another kind of spec."""

from collections.abc import Sequence
from dataclasses import replace

from ..calling import calling_for
from ..errors import RefineError
from ..options import DOMAIN_OPTIONS, Options, flag_of
from ..pairing.paired import c_reference_of
from ..python.not_found import may_be_none
from ..specs.spec import Spec
from ..specs.unpaired import UnknownInputs
from ..targets.languages import LANGUAGES
from ..targets.target import Target


def require_applicable(options: Options, targets: Sequence[Target], specs: Sequence[Spec] = ()) -> None:
    """Raise if an option applies to the language of none of the targets, nor to a reference in C."""
    targets = [*filter(None, map(c_reference_of, specs)), *targets]
    present = {each.language: each.name for each in targets}
    for name in options.stated():
        if name == "ignore" and any(each.runs_c for each in targets):
            continue
        takers = [each for each in LANGUAGES if name in each.options]
        if takers and present.keys().isdisjoint(takers):
            language, target = present.popitem()
            wanted = " and ".join(each.label for each in takers)
            raise RefineError(
                f"{flag_of(name)} is for {wanted}, and {target} is {language.label}. Leave it out."
            )


def require_meaningful(options: Options, spec: Spec) -> None:
    """Raise if an option means nothing for this spec."""
    for name, cause in _idle(options, spec).items():
        raise RefineError(f"{flag_of(name)} does not apply to {spec.name}: {cause}. Leave it out.")


def fitted(options: Options, spec: Spec, among: Sequence[Spec] = ()) -> Options:
    """The options without those that mean nothing for the spec.

    An option that suits none of the specs in `among` either is kept, so that the check refuses it.
    """
    idle = [_idle(options, each).keys() for each in among]
    dropped = [name for name in _idle(options, spec) if not (idle and all(name in each for each in idle))]
    return replace(options, **{name: getattr(Options, name) for name in dropped})


def _idle(options: Options, spec: Spec) -> dict[str, str]:
    """The stated options that mean nothing for the spec, each with the reason."""
    if not options.stated().keys() & {*DOMAIN_OPTIONS, "not_found", "operations", "threads", "tolerance"}:
        return {}
    is_known, is_object = not isinstance(spec.domain, UnknownInputs), bool(spec.domain.operations)
    own = calling_for(spec.domain).own_options if is_known and not is_object else ()
    causes = {name: name not in own and cause for name, cause in DOMAIN_OPTIONS.items()}
    # To C, which cannot raise, a reference's exception may stand for None.
    has_none = is_object or spec.reference or may_be_none(spec.returns)
    causes["not_found"] = not has_none and "its result is never None"
    causes["tolerance"] = not spec.takes_a_tolerance and "it does not compare a result with one of its own"
    for name in ("operations", "threads"):
        causes[name] = not is_object and "it is about a function, and the option is for objects"
    return {name: cause for name, cause in causes.items() if cause and name in options.stated()}
