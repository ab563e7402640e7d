"""A failing script as C, to paste into a test that includes assert.h and stdint.h."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..domains.scripts.script import Earlier
from ..values.parts import ATOMS
from .c.shape import CallShape
from .script_code import Line, Transcript, variable_for


@dataclass(frozen=True)
class CWriter:
    create: str
    takes_capacity: bool
    free: str
    shapes: Mapping[str, CallShape]

    def written(self, transcript: Transcript) -> str:
        body, origin = list[str](), None
        for line in transcript.lines:
            call = _Call(self.shapes[line.method.name], line, transcript.allowed, origin)
            body += call.statements(transcript)
            if origin is None and call.gives_address and line.role == "choice":
                origin = line.result
        if any(line.role == "choice" for line in transcript.lines):
            body = ["do {", *(f"    {each}" for each in body), "} while (0);"]
        capacity = max(1, transcript.length) if self.takes_capacity else ""
        return "\n".join([f"void *subject = {self.create}({capacity});", *body, f"{self.free}(subject);"])


class _Call:
    """Addresses differ from run to run, so they are written as distances from the first one, `origin`."""

    def __init__(self, shape: CallShape, line: Line, allowed: Sequence[Any], origin: int | None) -> None:
        self._shape, self._line, self._origin = shape, line, origin
        self._arguments = dict(zip(shape.names[1:], line.arguments, strict=True))
        self.gives_address = shape.returns.pointer and not shape.holder and line.result is not None
        taken = [part for each in (*allowed, line.result) for part in _parts(each)]
        self._unwritten = next(each for each in itertools.count(91) if each not in taken)

    def statements(self, transcript: Transcript) -> list[str]:
        shape, line = self._shape, self._line
        before, call = self._prepared()
        in_out = shape.holder == "out" and not shape.many
        steps = before
        if shape.returns.pointer and line.role != "call":
            steps.append(f"char *got = (char *){call};")
        elif line.role != "call" and shape.returns.size:
            steps.append(f"long double got = {call};")  # It holds every number exactly.
        elif line.variable and not in_out:
            steps.append(f"{line.variable} = {call};")
        else:
            steps.append(f"{call};")
        if line.variable and (in_out or line.role != "call"):
            steps.append(f"{line.variable} = {'out[0]' if in_out else 'got'};")
        declared = []
        if line.variable:
            declared.append(f"{shape.types['out'].element if in_out else shape.returns} {line.variable};")
        if line.role == "choice" and self.gives_address and self._origin is None:
            declared.append("uintptr_t origin;")
            steps += ["origin = (uintptr_t)got;", "if (!got) break;"]
        elif line.role == "choice":
            steps.append(f"if (!({self._is(line.result)})) break;")
        elif line.role == "wrong":
            steps.append(f"assert({self._condition(transcript)});")
        return [*declared, steps[0] if len(steps) == 1 else "{ " + " ".join(steps) + " }"]

    def _condition(self, transcript: Transcript) -> str:
        shape, allowed = self._shape, transcript.allowed
        if transcript.all_allowed and not self.gives_address:
            return " || ".join(map(self._is, allowed))
        if shape.many and not isinstance(self._line.result, (list, str, bytes, type(None))):
            return f"got >= 0 && got <= sizeof {shape.holder} / sizeof *{shape.holder}"
        return f"!({self._is(self._line.result)})"

    def _prepared(self) -> tuple[list[str], str]:
        """The declarations of its arrays, and the call."""
        shape, before = self._shape, []
        given = {name: _literal(each) for name, each in self._arguments.items()}
        lengths = {name: len(_parts(self._arguments[name])) for name in shape.sequences}
        for name, length in lengths.items():
            given[f"{name}_length"], element = str(length), shape.types[name].element
            is_text = isinstance(self._arguments[name], (str, bytes)) and shape.types[name].size <= 1
            if not is_text:
                given[name] = "{" + (", ".join(map(_literal, _parts(self._arguments[name]))) or "0") + "}"
            # The object may keep the pointer, so the array outlives the call.
            before.append(f"static {'char' if is_text else element} {name}_[] = {given[name]};")
            given[name] = f"(void *){name}_"
        if "out" in shape.types:
            room = shape.arity or (1024 + 16 * sum(lengths.values()) if shape.many else 1)
            before.append(f"{shape.types['out'].element} out[{room}] = {{{self._unwritten}}};")
            given |= {"out": "(void *)out", "out_length": str(room)}
        return before, f"{shape.function}({', '.join(given.get(role, role) for role in shape.roles)})"

    def _is(self, result: Any) -> str:
        """The condition that the call gave this result."""
        shape, gives = self._shape, self._shape.returns
        array = "out" if shape.holder == "out" else f"{shape.holder}_"
        if shape.holder == "out" and (shape.arity or not shape.many):
            parts = [self._unwritten] if result is None else _parts(result)
            return " && ".join(_equal(f"out[{at}]", each) for at, each in enumerate(parts))
        if result is None:
            return (
                "!got" if gives.pointer else _equal("got", gives.wrap(shape.not_found)) if gives.size else "1"
            )
        if shape.many:
            cast = "(uint8_t)" if isinstance(result, (str, bytes)) else ""
            items = [_equal(f"{cast}{array}[{at}]", each) for at, each in enumerate(_parts(result))]
            return " && ".join([f"got == {len(items)}", *items] if gives.integer else items) or "1"
        if gives.pointer and shape.holder:
            return f"got == (char *)({array} + {result})"
        if gives.pointer and self._origin is not None:
            return f"(intptr_t)((uintptr_t)got - origin) == {result - self._origin}"
        return _equal("(uintptr_t)got" if gives.pointer else "got", result) if gives.size else "0"


def _parts(value: Any) -> list[Any]:
    if isinstance(value, str):
        return list(value.encode(errors="surrogatepass"))
    return list(value) if isinstance(value, (bytes, list, tuple, set, frozenset)) else [value]


def _equal(code: str, value: Any) -> str:
    if type(value) is bool:
        return f"{code} != 0" if value else f"{code} == 0"
    if type(value) not in (int, float) or (type(value) is int and value.bit_length() > 1000):
        return "0"
    if value != value:
        return f"{code} != {code}"
    is_large = type(value) is int and not -(2**63) < value < 2**63
    return f"{code} == {value}.0L" if is_large else f"{code} == {_literal(value)}"


def _literal(value: Any) -> str:
    if type(value) is Earlier:
        return variable_for(value.step)
    if isinstance(value, (str, bytes)):
        plain = (chr(b) if chr(b).isalnum() and b < 128 else f"\\{b:03o}" for b in _parts(value))
        return '"' + "".join(plain) + '"'
    if type(value) is float and not math.isfinite(value):
        return '__builtin_nan("")' if value != value else repr(value).replace("inf", "__builtin_inf()")
    if type(value) is int and not -(2**63) < value < 2**63:
        return f"{value}ULL" if value > 0 else "INT64_MIN"
    return repr(int(value) if type(value) is bool else value) if type(value) in ATOMS else ""
