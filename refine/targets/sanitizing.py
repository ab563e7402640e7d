"""Getting a worker that has the sanitizers' runtime, or else the reason why there can be none."""

import resource

from ..c.building.toolchain import compiler, is_cpp, sanitizer_runtime
from ..c.memory import sanitizer
from ..c.memory.zygote import Sanitized
from ..errors import require_linux_for_c
from ..options import Options
from ..worker.launch import Fork
from ..worker.request import Request

_FOR_WORKERS = (
    "refine.targets.for_c",
    "refine.targets.arguments_in_c",
    "refine.objects.calling",
    "refine.objects.in_c",
)
"""The modules that a sanitized worker would otherwise import again after each crash."""
NO_RUNTIME = "the compiler has no runtime for them; install libasan and libubsan, or compiler-rt"


class Unavailable(Exception):
    """The sanitizers cannot be used. The message says why, and calls them "they"."""


def require_wanted(options: Options) -> None:
    """Raise `Unavailable` if an option rules the sanitizers out."""
    require_linux_for_c()
    if options.no_sanitizers:
        raise Unavailable("--no-sanitizers was given")
    if options.threads:
        raise Unavailable("they do not work with --threads")
    if options.in_process:
        raise Unavailable("they need a worker, and --in-process was given")


def runtime_for_source(location: str) -> str:
    """The runtime of the compiler that builds this file. Raises `Unavailable` if it has none."""
    runtime = sanitizer_runtime(compiler(is_cpp(location)))
    if not runtime:
        raise Unavailable(NO_RUNTIME)
    return runtime


def launcher(runtime: str, request: Request) -> Fork:
    """Starts workers that have this runtime loaded. Raises `Unavailable` if Python does not start with it."""
    try:
        return Sanitized(sanitizer.variables(runtime, request.options.ignored), request.module, _FOR_WORKERS)
    except (OSError, EOFError):
        if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
            raise Unavailable("their runtime cannot start under `ulimit -v`; lift that limit") from None
        raise Unavailable(f"Python does not start with {runtime} preloaded") from None
