"""Saying in plain words what stopped C or C++ code, from the report that it left in its output."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace

from ...errors import relative
from ...values.showing import counted
from ...worker.outcome import Outcome
from ..building.compiling import cache_folder

_ADDRESS = re.compile(
    r"(?:=+\n)?(?:AddressSanitizer:DEADLYSIGNAL\n=+\n)?"
    r"==\d+==ERROR: AddressSanitizer: (?:attempting )?([\w-]+)"
)
_UNDEFINED = re.compile(r"([^\s:][^\n:]*):(\d+):\d+: runtime error: (.*)")
_THROWN = re.compile(
    r"terminate called after throwing an instance of '(.*)'\n(?:  what\(\):  (.*))?"  # libstdc++
    r"|(?:libc\+\+abi: )?terminating (?:with|due to) uncaught exception of type (.*?)(?:: (.*))?$",
    re.MULTILINE,
)
_FRAME = re.compile(r"#\d+ 0x\w+ +\((.+?)\+(0x\w+)\)")
_REGION = re.compile(r"(0x\w+) is located \d+ bytes [a-z ]+ (\d+)-byte region \[(0x\w+),")
_GLOBAL = re.compile(r"is located \d+ bytes (to the left of|before|[a-z ]+) global variable '(.*?)'")
_LOCAL = re.compile(r"'(.*?)'.* <== Memory access at offset \d+ (?:partially )?(\w+)")

_SIGNALS = {
    "SEGV": "used an address that is not valid",
    "BUS": "used an address that is not valid",
    "FPE": "divided by zero, or overflowed in a division",
    "ILL": "ran an illegal instruction",
    "ABRT": "aborted",
    "stack-overflow": "overflowed the stack, by deep recursion or a large local array",
}
_FIRST_PAGE = 4096
_JUST_BEFORE_BYTES = 8


def read_exception(output: str) -> Outcome | None:
    """The C++ exception that nothing caught, as the C++ library described it before it aborted."""
    if not (found := _THROWN.search(output)):
        return None
    type, what = found[1] or found[3], found[2] or found[4]
    detail = f"threw {type}: {what:.300}" if what else f"threw {type}"
    return Outcome("exception", detail=detail, output=output[: found.start()], exception=(type,))


def read_report(output: str, library: str, arguments: Mapping[str, int]) -> Outcome | None:
    """The outcome that a sanitizer's report describes. Of several, the last is the one that was fatal.

    `arguments` has the addresses that the code was given, by the names of its parameters.
    """
    reports = sorted([*_ADDRESS.finditer(output), *_UNDEFINED.finditer(output)], key=re.Match.start)
    if not reports:
        return None
    found = reports[-1]
    if found.re is _UNDEFINED:
        return _undefined(found, output)
    term, report = found[1], output[found.start() :]
    frames = _FRAME.findall(report.partition("\n\n")[0])
    frame = next(
        (each for each in frames if each[0] == library or each[0].startswith(str(cache_folder()))), None
    )
    printed = output[: reports[0].start()]
    if term in _SIGNALS:
        return Outcome("crash", detail=f"{_signal(term, report)} ({term})", output=printed, frame=frame)
    term = "bad-free" if term == "free" else term
    access = re.search(r"(READ|WRITE) of size (\d+)", report)
    terms = f"{term}, {access[0]}" if access else term
    did = f"{'read' if access[1] == 'READ' else 'wrote'} {counted(int(access[2]), 'byte')}" if access else ""
    detail = f"{_misuse(term, did, report, arguments)} ({terms})"
    return Outcome("memory", detail=detail, output=printed, frame=frame, finding="memory")


def _undefined(found: re.Match[str], output: str) -> Outcome:
    file, line, what = found.groups()
    # What the code printed last may run on into an absolute path.
    start = max(0, file.find("/")) if not os.path.exists(file) else 0
    place, printed = f"{relative(file[start:])}:{line}", output[: found.start() + start]
    outcome = Outcome("crash", detail=f"{what} at {place}", output=printed, place=place, finding="undefined")
    if re.search("out of bounds|insufficient space", what):
        return replace(outcome, kind="memory", finding="memory")
    if "misaligned" in what:
        return replace(outcome, kind="memory")
    if re.search("(of|to|within|on) null pointer of type|division by zero", what):  # It would crash anyway.
        return replace(outcome, finding=None)
    return outcome


def _signal(term: str, report: str) -> str:
    address = re.search(r"on unknown address (0x\w+)", report)
    if term == "SEGV" and address and int(address[1], 16) < _FIRST_PAGE and "high value" not in report:
        return "used a null pointer"
    return _SIGNALS[term]


def _misuse(term: str, did: str, report: str, arguments: Mapping[str, int]) -> str:
    """What the code did wrong, in plain words. `did` is the access, such as "read 4 bytes", if any."""
    side, what = _whereabouts(report, arguments)
    if term == "double-free":
        return f"freed {what} twice"
    if term == "bad-free":
        return "freed an address that did not come from malloc"
    if term == "alloc-dealloc-mismatch" and (pair := re.search(r"\((.*) vs (.*?)\) on", report)):
        return f"released memory from {pair[1]} with {pair[2]}"
    if term.endswith("-param-overlap"):
        return f"gave {term.partition('-')[0]} a source and a destination that overlap"
    if term == "negative-size-param":
        return "gave a negative size to a function such as memcpy"
    if not did:
        return "misused memory"
    if term == "heap-use-after-free":
        return f"{did} of {what} after it was freed"
    if term.startswith("stack-use-after"):
        return f"{did} of {what} after its lifetime ended"
    if not did.endswith(" 1 byte") and side == "just past the end of":  # The access may have begun inside.
        return f"{did}, going past the end of {what}"
    return f"{did} {side} {what}"


def _whereabouts(report: str, arguments: Mapping[str, int]) -> tuple[str, str]:
    """Where a bad address lies, as in ("just before", "its argument text")."""
    if region := _REGION.search(report):
        address, size, start = int(region[1], 16), int(region[2]), int(region[3], 16)
        given = [name for name, each in arguments.items() if start <= each <= start + size]
        what = f"its argument {given[0]}" if given else f"a heap block of {counted(size, 'byte')}"
        if (distance := (arguments[given[0]] if given else start) - address) > 0:
            return "just before" if distance <= _JUST_BEFORE_BYTES else f"at {distance} bytes before", what
        distance = address - start - size
        if distance > 0:
            return f"at {counted(distance, 'byte')} past the end of", what
        return "just past the end of", what
    if local := _LOCAL.search(report):
        return "before" if local[2] == "underflows" else "past the end of", f"the local variable {local[1]}"
    if variable := _GLOBAL.search(report):
        before = variable[1] in ("to the left of", "before")
        return "before" if before else "past the end of", f"the global variable {variable[2]}"
    return "outside", "a buffer"
