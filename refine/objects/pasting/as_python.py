"""A failing script as Python, to paste into a test."""

import dataclasses
import enum
import inspect
import math
import re
import textwrap
from collections import Counter, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...values.parts import ATOMS, is_standard
from ...values.raised import Raised
from ...values.showing import LONGEST_DECIMAL_BITS, describe, has_no_repr, in_order
from ...values.stand_ins import Foreign, Opaque, Record, class_name, named_parts
from ..script import Earlier
from .shown import shown
from .transcript import Line, Transcript, variable_for

_ALIKE = "chose_alike"


@dataclass(frozen=True)
class PythonWriter:
    """Writes a transcript as Python statements."""

    maker: str
    """The name of the class or function that makes the object."""
    slots: Mapping[str, Sequence[tuple[str, str]]]
    """By operation, the method's arguments: `keyword=` or nothing, and the name that the spec has for it."""
    awaited: frozenset[str] = frozenset()
    """The operations that are `async` functions. The maker counts as ""."""
    iterated: frozenset[str] = frozenset()
    """The operations that are `async` generators."""

    def _settled(self, operation: str, call: str) -> str:
        if operation in self.iterated:
            return f"[each async for each in {call}]"
        return f"(await {call})" if operation in self.awaited else call

    def _arguments(self, operation: str, given: Mapping[str, Any]) -> list[str]:
        """The text of each argument. A slot that names none of the `given` holds a constant."""
        slots = self.slots.get(operation, ())
        return [keyword + (_literal(given[each]) if each in given else each) for keyword, each in slots]

    def call(self, operation: str, arguments: Sequence[str], turn: int) -> str:
        """The code of one call. `turn` is the number of earlier calls of that operation."""
        return f"subject.{operation}({', '.join(arguments)})"

    def written(self, transcript: Transcript) -> str:
        making = self._settled("", f"{self.maker}({', '.join(self._arguments('', transcript.new))})")
        blocks, turns = [_making(making, transcript)], Counter[str]()
        for line in transcript.lines:
            name, given = line.method.name, dict(zip(line.method.parameters, line.arguments, strict=True))
            call = self._settled(name, self.call(name, self._arguments(name, given), turns[name]))
            turns[name] += 1
            blocks[-1] += _statements(line, call, transcript)
            if line.role == "choice":
                blocks.append([])
        code = "\n".join(blocks[0])
        for block in filter(None, blocks[1:]):
            code += f"\nif {_ALIKE}:\n" + textwrap.indent("\n".join(block), "    ")
        if self.awaited or self.iterated:
            code = (
                f"import asyncio\nasync def script():\n{textwrap.indent(code, '    ')}\nasyncio.run(script())"
            )
        if not re.search(r"\bshown\(", code):
            return code
        return inspect.getsource(shown).replace("(value: Any) -> str", "(value)") + "\n" + code


def _making(making: str, transcript: Transcript) -> list[str]:
    """The statements that make the object, or that see the constructor raise if it must."""
    if transcript.lines or not transcript.allowed or None in transcript.allowed:
        return [f"subject = {making}"]
    names = sorted({each.text for each in transcript.allowed})
    return [
        "try:",
        f"    got = {making}",
        "except Exception as error:",
        "    got = error",
        f"assert any(each.__name__ in {names} for each in type(got).__mro__)",
    ]


def _statements(line: Line, call: str, transcript: Transcript) -> list[str]:
    if line.role == "wrong" and _can_list(line, transcript):
        return [f"assert {call} in {_literal(list(transcript.allowed))}"]
    before = [f"{line.variable} = {call}"] if line.variable else []
    value = line.variable or call
    if line.role == "call" and type(line.result) is not Raised:
        return before or [f"list({call})" if type(line.result) is list else call]  # A result may be lazy.
    if line.method.raises and (line.role == "choice" or _involves_an_exception(line, transcript)):
        before, value = _catching(line, [*before, f"got = {value}"]), "got"
    if line.role == "call":
        return before
    if line.role == "choice":
        return [*before, f"{_ALIKE} = {_comparison(value, line, (line.result,), holds=True)}"]
    return [
        *before,
        f"assert {_comparison(value, line, transcript.allowed, holds=False)}{_comment(transcript)}",
    ]


def _involves_an_exception(line: Line, transcript: Transcript) -> bool:
    """Whether the call raised, or right code may raise there."""
    may_raise = not transcript.all_allowed or Raised in map(type, transcript.allowed)
    return type(line.result) is Raised or may_raise


def _can_list(line: Line, transcript: Transcript) -> bool:
    """Whether `in` tells the allowed results from the wrong one."""
    allowed, wrong = transcript.allowed, line.result
    is_plain = type(wrong) in (*ATOMS, list, tuple, dict, set) or type(wrong) is Opaque
    is_listed = transcript.all_allowed and line.method.observed and all(map(_is_simple, allowed))
    return is_listed and is_plain and wrong not in allowed


def _comparison(value: str, line: Line, rivals: Sequence[Any], holds: bool) -> str:
    """Code that tests that `value` is the line's result, or unless `holds` that it is not.

    The test must tell that result from each of the `rivals`.
    """
    result, relation = line.result, "==" if holds else "!="
    if type(result) is Raised or type(result) is Opaque:
        return f"type({value}).__name__ {relation} {result.text.split()[0]!r}"
    if not line.method.observed:
        return f"not isinstance({value}, Exception)" if holds else f"isinstance({value}, Exception)"
    if result is None:
        return f"{value} is None" if holds else f"{value} is not None"
    if _is_simple(result) and {*map(type, rivals)} <= {type(result), type(None), Raised}:
        return f"{value} {relation} {_literal(result)}"
    return f"shown({value}) {relation} {shown(_restored(result, {}))!r}"


def _comment(transcript: Transcript) -> str:
    some = " or ".join(describe(each, 60) for each in transcript.allowed[:4]).replace("\n", " ")
    if transcript.all_allowed and len(transcript.allowed) <= 4:
        return f"  # Allowed: {some}"
    return f"  # Allowed, among others: {some}" if some else ""


def _catching(line: Line, body: list[str]) -> list[str]:
    """The body in a `try` that leaves an exception in `got`. It names only classes that need no import."""
    kinds = line.method.raises
    names = ", ".join(each.__name__ for each in kinds)
    caught = f"({names})" if len(kinds) > 1 else names
    if any(each.__module__ != "builtins" for each in kinds):
        caught = "Exception"
    if line.method.observed and type(line.result) in (Raised, list):
        body = [*body, "got = list(got) if hasattr(got, '__next__') else got"]
    return ["try:", *(f"    {each}" for each in body), f"except {caught} as error:", "    got = error"]


def _is_simple(value: Any) -> bool:
    return type(value) in ATOMS and value == value


def _restored(value: Any, copies: dict[int, Any]) -> Any:
    """The result with instances in the places of their stand-ins, as far as `shown` can tell."""
    if type(value) in (Record, Foreign):
        if id(value) not in copies:
            parts = named_parts(value) or {}
            copies[id(value)] = type(
                class_name(value), (), {"_fields": [*parts]} if type(value) is Record else {}
            )()
            vars(copies[id(value)]).update({name: _restored(each, copies) for name, each in parts.items()})
        return copies[id(value)]
    if type(value) in (list, tuple, set, frozenset, deque):
        return type(value)(_restored(each, copies) for each in value)
    if isinstance(value, dict):
        return {_restored(key, copies): _restored(each, copies) for key, each in value.items()}
    return value


def _literal(value: Any) -> str:
    kind: Any = type(value)
    if kind is Earlier:
        return variable_for(value.step)
    if kind is float and not math.isfinite(value):
        return f"float('{value}')"
    if kind is int and value.bit_length() > LONGEST_DECIMAL_BITS:
        return hex(value)
    if isinstance(value, enum.Enum):
        return f"{kind.__name__}({_literal(value.value)})"
    if kind is dict:
        return "{" + ", ".join(f"{_literal(key)}: {_literal(each)}" for key, each in value.items()) + "}"
    if kind in (list, tuple, set, frozenset) and value:
        items = ", ".join(map(_literal, value if kind in (list, tuple) else in_order(value)))
        if kind is tuple:
            return f"({items},)" if len(value) == 1 else f"({items})"
        if kind is list:
            return f"[{items}]"
        return f"{{{items}}}" if kind is set else f"frozenset({{{items}}})"
    parts = None if is_standard(kind) else named_parts(value)
    if parts is not None and (
        dataclasses.is_dataclass(value) or isinstance(value, tuple) or has_no_repr(value)
    ):
        return f"{kind.__name__}({', '.join(f'{name}={_literal(each)}' for name, each in parts.items())})"
    return repr(value)
