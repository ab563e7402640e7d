"""From a target to a worker that runs it."""

import importlib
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
from .target import Target, spec_source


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
    loader, launcher = _prepared(target, spec, request)
    return Worker(loader, launcher, request, PostMortem(), watch)


def load_in_process(spec: Spec, target: Target, request: Request) -> InProcess:
    """What stands in for the worker under `--in-process`. The caller closes it."""
    loader, _ = _prepared(target, spec, request)
    return InProcess(loader)


def _prepared(target: Target, spec: Spec, request: Request) -> tuple[Load, Fork]:
    """Build the target if need be, and give its loader and its launcher. No other language is imported."""
    language = importlib.import_module(f".for_{target.language.name}", __package__)
    loader, launcher = language.prepare(target, spec, request)
    return loader, launcher
