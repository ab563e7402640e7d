"""Running under AddressSanitizer and UndefinedBehaviorSanitizer, and reading their reports."""

import re
import shutil
import subprocess

from ...errors import relative
from ..outcome import Outcome
from .build import cache_folder
from .memory import libc

_ADDRESS = re.compile(
    r"(?:=+\n)?(?:AddressSanitizer:DEADLYSIGNAL\n=+\n)?==\d+==ERROR: AddressSanitizer: ([\w-]+)"
)
_UNDEFINED = re.compile(r"(/[^\n:]*):(\d+):\d+: runtime error: (.*)")
_FRAME = re.compile(r"#\d+ 0x\w+ +\((.+?)\+(0x\w+)\)")


def variables(runtime: str) -> dict[str, str]:
    """The environment variables that start a process with the runtime."""
    # Symbolizing makes a crash ten times as slow, so only the final report gets its line.
    settings = "detect_leaks=0:symbolize=0:allocator_may_return_null=1:quarantine_size_mb=8:print_legend=0"
    return {"LD_PRELOAD": runtime, "ASAN_OPTIONS": settings, "UBSAN_OPTIONS": "symbolize=0:halt_on_error=1"}


def runtime_is_loaded() -> bool:
    return hasattr(libc, "__asan_init")


def read_report(output: str) -> Outcome | None:
    """The outcome that a sanitizer's report in a dead worker's output describes."""
    if found := _UNDEFINED.search(output):
        file, line, what = found.groups()
        memory = re.search("out of bounds|misaligned|insufficient space", what)
        detail = f"{what} at {relative(file)}:{line}"
        return Outcome("memory" if memory else "crash", detail=detail, output=output[: found.start()])
    if found := _ADDRESS.search(output):
        report = output[found.start() :]
        access = re.search(r"(READ|WRITE) of size \d+", report)
        where = re.search(r"is located (.*?-byte region)", report)
        detail = ", ".join([found[1], *([access[0]] if access else []), *([where[1]] if where else [])])
        ours = [frame for frame in _FRAME.findall(report) if frame[0].startswith(str(cache_folder()))]
        kind_is_crash = found[1] in ("SEGV", "BUS", "FPE", "ILL", "ABRT", "stack-overflow")
        return Outcome(
            "crash" if kind_is_crash else "memory",
            detail=detail,
            output=output[: found.start()],
            frame=ours[0] if ours else None,
        )
    return None


def source_line(library: str, offset: str) -> str:
    """` at file:line`, or nothing if it cannot be found."""
    if not shutil.which("addr2line"):
        return ""
    answer = subprocess.run(["addr2line", "-e", library, offset], capture_output=True, text=True).stdout
    found = re.match(r"(/.*):(\d+)", answer)
    return f" at {relative(found[1])}:{found[2]}" if found else ""
