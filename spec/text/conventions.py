"""How a search function is called, in Python and in C."""

import re
import typing
from collections import abc
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from refine.errors import RefineError
from refine.targets.c.function import CFunction
from refine.targets.calling import Binding, Call, Calling, Request
from refine.targets.options import arranged
from refine.targets.python import most_items, parameters
from refine.values.stand_ins import Opaque

_TEXT_WORDS = {"text", "txt", "haystack", "hay", "h", "hs", "big", "data", "buf", "buffer"}
_PATTERN_WORDS = {"pattern", "patn", "pat", "p", "needle", "sub", "substr", "substring", "little", "query"}
_TAKES_STR = (str, Any, object, abc.Sequence, abc.Iterable)


@dataclass(frozen=True)
class TextCalling(Calling):
    roles: tuple[str, ...]

    def call_python(self, function: Callable[..., Any], request: Request) -> Call:
        return _call_python(function, self.roles, request)

    def call_c(self, function: CFunction, request: Request) -> Call:
        return _call_c(function, self.roles, request)


def _leaning(name: str) -> int:
    """1 if the name says pattern, -1 if it says text, and 0 if it says nothing."""
    words = re.split(r"[^a-z]+", re.sub("([A-Z][a-z])", r"_\1", name).lower())
    stems = {re.sub("(len|length|size)$", "", word) for word in words}
    return bool(stems & _PATTERN_WORDS) - bool(stems & _TEXT_WORDS)


def _by_name(names: Sequence[str], roles: Sequence[str]) -> list[str] | None:
    """The role of each parameter, or None if the names say nothing."""
    if len(roles) == 1:
        return list(roles)
    first, second = map(_leaning, names)
    if first == second != 0:
        raise RefineError(
            f"cannot tell which of {' and '.join(names)} is the pattern's. Give the order with --args."
        )
    return None if first == second else list(roles[::-1] if first > second else roles)


def _swapped(order: Sequence[str]) -> str | None:
    other = {"text": "pattern", "pattern": "text"}
    return re.sub("text|pattern", lambda role: other[role[0]], ",".join(order)) if "text" in order else None


def _not_found(request: Request) -> Callable[[tuple[str, ...]], Any]:
    """What the code returns for an input in which it finds nothing."""
    stated = None if request.options.not_found is None else str(request.options.not_found).lower()
    if stated == "length":
        # The empty pattern does occur at the end of the text.
        return lambda input: len(input[0]) if input[-1] else -1
    if stated not in (None, "false") and not re.fullmatch(r"-?\d+", stated or ""):
        raise RefineError(f"--not-found {stated} is not understood. Give a whole number, length or false.")
    value = -1 if stated is None else False if stated == "false" else int(stated)
    return lambda input: value


def _call_python(function: Callable[..., Any], roles: tuple[str, ...], request: Request) -> Call:
    options = request.options
    order = options.roles(roles)
    names, hints = parameters(function, tuple(order or roles))
    order = order or _by_name(names, roles) or list(roles)
    hinted = [hint for hint, role in zip(hints, order, strict=True) if role in roles]
    kinds = {typing.get_origin(each) or each for hint in hinted for each in (hint, *typing.get_args(hint))}
    binary = next(
        (kind for kind in (bytes, bytearray, memoryview) if kind in kinds and str not in kinds), None
    )
    if forms := options.forms(("str", "bytes")):
        binary = bytes if "bytes" in forms else None
    elif not binary and not any(kind in _TAKES_STR or isinstance(kind, typing.TypeVar) for kind in kinds):
        raise RefineError(
            f"cannot pass text as {hinted[0]!r}. Choose --form str or --form bytes, or check an adapter."
        )
    gives_index, not_found = request.returns == int | None, _not_found(request)

    def run(input: tuple[str, ...]) -> Any:
        given = dict(
            zip(roles, [binary(part.encode("latin-1")) for part in input] if binary else input, strict=True)
        )
        result = function(*arranged(given, order))
        result, missing = request.result(result, input, most_items(len(input[0]))), not_found(input)
        return None if gives_index and type(result) is type(missing) and result == missing else result

    text = f"({', '.join(order)}) as {(binary or str).__name__}"
    text += f"; {options.not_found or -1} or None is not found" if gives_index else ""
    return Call(run, Binding(text, replace(request.limits, as_bytes=bool(binary)), _swapped(order)))


def _c_roles(function: CFunction, roles: tuple[str, ...], writes: bool) -> list[str] | None:
    given = function.parameters[:-1] if writes else function.parameters
    strings = [each for each in given if each.type.pointer]
    lengths = [each for each in given if not each.type.pointer]
    if len(strings) != len(roles) or len(lengths) not in (0, len(roles)):
        return None
    order = _by_name([each.name for each in strings], roles)
    measured = _by_name([each.name for each in lengths], roles) if lengths else None
    apart = len(given) == 4 and given[0].type.pointer == given[1].type.pointer
    order = order or (None if apart else measured) or list(roles)
    if apart and not measured:
        # In f(text, pattern, m, n), position says one thing and custom another.
        custom = [{"n": "text", "m": "pattern"}.get(each.name) for each in lengths]
        if custom == order[::-1]:
            return None
    elif measured and measured != order and not apart:
        return None
    role_of = dict(zip(strings, order, strict=True))
    role_of |= {each: f"{role}_length" for each, role in zip(lengths, measured or order, strict=False)}
    return [role_of[each] for each in given] + ["out"] * writes


def _call_c(function: CFunction, roles: tuple[str, ...], request: Request) -> Call:
    function.require_integers()
    returns, writes = request.returns, request.returns == list[int]
    counts, pointers = writes and len(roles) == 2, [*roles, *["out"] * writes]
    lengths = [f"{role}_length" for role in roles]
    order = request.options.roles(
        pointers, [*lengths, *["capacity"] * writes], count=len(function.parameters)
    )
    order = order or _c_roles(function, roles, writes)
    types = dict(zip(order or (), (each.type for each in function.parameters), strict=False))
    if (
        not order
        or len(order) != len(function.parameters)
        or any(type.pointer != (role in pointers) for role, type in types.items())
        or any(types[role].size > 1 for role in roles)
        or (writes and not types["out"].size)
        or (counts and not function.returns.integer)
        or (not writes and not (function.returns.integer or function.returns.pointer))
    ):
        raise function.unclear(",".join([f"{role},{role}_length" for role in roles] + ["out"] * writes))
    terminated = [length not in types for length in lengths]
    not_found, constants = _not_found(request), function.note_constants(order, roles)

    def run(input: tuple[str, ...]) -> Any:
        room = len(input[0]) + counts
        with function.memory() as memory:
            given: dict[str, Any] = {"capacity": room}
            for role, length, part, nul in zip(roles, lengths, input, terminated, strict=True):
                given[role] = memory.text(part.encode("latin-1") + b"\0" * nul, constants.get(role))
                given[length] = len(part)
            if writes:
                given["out"] = memory.output(types["out"], room)
            returned = function(*arranged(given, order))
            if writes:
                return memory.read(given["out"], returned if counts else room, room)
            if returns is bool:
                return Opaque("-1, which is not a bool") if returned == -1 else bool(returned)
            if not function.returns.pointer:
                return None if returned == function.returns.wrap(not_found(input)) else returned
            index = function.address(returned) - function.address(given["text"])
            if not returned or (request.options.not_found == "length" and index == not_found(input)):
                return None
            return index if 0 <= index <= len(input[0]) else Opaque("a pointer outside the text")

    text = function.reading(order) + ("; NUL-terminated" if any(terminated) else "")
    if returns == int | None:
        text += f"; {request.options.not_found or ('NULL' if function.returns.pointer else -1)} is not found"
    integers = [type for role, type in types.items() if role in (*lengths, "out", "capacity")]
    if function.returns.integer and returns is not bool and len(roles) == 2:
        integers.append(function.returns)
    capacity = min([request.limits.capacity, *(each.largest - counts for each in integers)])
    limits = replace(request.limits, as_bytes=True, allows_nul=not any(terminated), capacity=capacity)
    reading = Binding(text, limits, _swapped(order))
    return Call(lambda input: request.result(run(input), input, most_items(len(input[0]))), reading)
