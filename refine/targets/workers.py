"""From a target to a worker that runs it."""

from collections.abc import Callable

from ..c.post_mortem import PostMortem
from ..inputs.limits import Limits
from ..specs.spec import Spec
from ..specs.unpaired import InC
from ..worker.caller import Load
from ..worker.in_process import InProcess
from ..worker.launch import Fork
from ..worker.process import Worker
from ..worker.request import Request
from . import for_c, for_exec, for_python
from .languages import EXEC, PYTHON, C, Language
from .target import Target, spec_source

_PREPARE: dict[Language, Callable[[Target, Spec, Request], tuple[Load, Fork]]] = {
    PYTHON: for_python.prepare,
    C: for_c.prepare,
    EXEC: for_exec.prepare,
}
"""By language, the function that builds a target if need be, and gives its loader and its launcher."""


def request_for(spec: Spec, target: Target, limits: Limits, guided: bool = False) -> Request:
    """What the worker needs to know of a spec and a check, in order to call the target."""
    return Request(
        returns=spec.returns,
        limits=limits,
        options=target.options.for_one_input(),
        guided=guided,
        abstraction=spec.abstraction,
        module="" if spec.built_in else spec.module,
        classes=spec.classes,
        typed=spec.typed,
        raises=spec.raises,
        identity=spec.identity,
        outputs=spec.reference.outputs if spec.reference else (),
        may_return_outputs=isinstance(spec.original, InC),
        spec_name=spec.name,
        spec_argument=spec_source(spec) or spec.name,
    )


def make_worker(
    spec: Spec, target: Target, request: Request, watch: Callable[[], None] = lambda: None
) -> Worker:
    """A worker for the target, not yet started. The caller closes it."""
    loader, launcher = _PREPARE[target.language](target, spec, request)
    return Worker(loader, launcher, request, PostMortem(), watch)


def load_in_process(spec: Spec, target: Target, request: Request) -> InProcess:
    """What stands in for the worker under `--in-process`. The caller closes it."""
    loader, _ = _PREPARE[target.language](target, spec, request)
    return InProcess(loader)
