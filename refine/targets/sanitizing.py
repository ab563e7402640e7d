"""Building code for the sanitizers, and launching a worker that has their runtime."""

import resource
from collections.abc import Callable

from ..c.building.locating import Symbol
from ..c.building.prebuilt import is_library
from ..c.building.toolchain import compiler, is_cpp, sanitizer_runtime
from ..c.memory import sanitizer
from ..c.memory.zygote import Sanitized
from ..errors import RefineError, require_linux_for_c
from ..options import Options
from ..worker.launch import Fork
from .loading import Code

_Build = Callable[[bool], Code]
"""Gives the code, built with the sanitizers or without."""


def sanitized(location: str, options: Options, built: _Build, spec_module: str) -> tuple[Code, Fork]:
    """The code as it is built for the sanitizers, and a launcher that has their runtime."""
    require_linux_for_c()
    if options.no_sanitizers:
        raise Dropped("--no-sanitizers was given")
    if options.threads:
        raise Dropped("they do not work with --threads")
    if options.in_process:
        raise Dropped("they need a worker, and --in-process was given")
    if is_library(location):
        code = built(False)
        runtime, lack = None, "the library is prebuilt; name its source to have them"
    else:
        runtime = sanitizer_runtime(compiler(is_cpp(location)))
        lack = "the compiler has no runtime for them; install libasan and libubsan, or compiler-rt"
        if not runtime:
            raise Dropped(lack)
        code = _build_sanitized(built)
    if isinstance(code, Symbol):
        runtime = code.runtime
    if not runtime:
        raise Dropped(lack)
    return code, _launch_sanitized(runtime, options, spec_module)


class Dropped(Exception):
    """The sanitizers cannot be used. The message says why."""


def _build_sanitized(built: _Build) -> Code:
    try:
        return built(True)
    except RefineError as error:  # If the cause is the user's, the plain build fails too and reports it.
        lines = str(error).splitlines()
        cause = next((line for line in lines if "error" in line or "cannot find" in line), lines[-1])
        raise Dropped(f"the code does not build with them ({cause:.200})") from None


def _launch_sanitized(runtime: str, options: Options, spec_module: str) -> Fork:
    try:
        return Sanitized(sanitizer.variables(runtime, options.ignored), spec_module)
    except (OSError, EOFError):
        if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
            raise Dropped("their runtime cannot start under `ulimit -v`; lift that limit") from None
        raise Dropped(f"Python does not start with {runtime} preloaded") from None
