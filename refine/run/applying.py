"""Refusing the options on calling that mean nothing for a spec."""

from ..errors import RefineError
from ..specs.spec import Spec
from ..targets.calling import calling_for
from ..targets.not_found import may_be_none
from ..targets.options import Options


def refuse_idle_options(spec: Spec, options: Options) -> None:
    """Each operation of an object has a result of its own, so there the calls see to `--not-found`."""
    calling = calling_for(spec.domain)
    if options.form is not None and not calling.has_forms:
        flag, cause = "--form", "its values are passed as they are"
    elif options.undirected and not calling.has_directions:
        flag, cause = "--undirected", "its inputs cannot be undirected graphs"
    elif options.not_found is not None and not (spec.domain.operations or may_be_none(spec.returns)):
        flag, cause = "--not-found", "its result is never None"
    else:
        return
    raise RefineError(f"{flag} does not apply to {spec.name}: {cause}. Leave it out.")
