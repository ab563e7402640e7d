"""How a search function in Python is called."""

import typing
from collections import abc
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from refine.errors import RefineError
from refine.targets.calling import Binding, Call, Request
from refine.targets.options import arranged
from refine.targets.python import most_items, parameters

from .roles import by_name, missing_value, swapped


def call_python(function: Callable[..., Any], roles: tuple[str, ...], request: Request) -> Call:
    options = request.options
    order = options.roles(roles)
    names, hints = parameters(function, tuple(order or roles))
    order = order or by_name(names, roles) or list(roles)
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
    gives_index, not_found = request.returns == int | None, missing_value(request)

    def run(input: tuple[str, ...]) -> Any:
        given = dict(
            zip(roles, [binary(part.encode("latin-1")) for part in input] if binary else input, strict=True)
        )
        result = function(*arranged(given, order))
        result, missing = request.result(result, input, most_items(len(input[0]))), not_found(input)
        return None if gives_index and type(result) is type(missing) and result == missing else result

    text = f"({', '.join(order)}) as {(binary or str).__name__}"
    text += f"; {options.not_found or -1} or None is not found" if gives_index else ""
    return Call(run, Binding(text, replace(request.limits, as_bytes=bool(binary)), swapped(order)))


_TAKES_STR = (str, Any, object, abc.Sequence, abc.Iterable)
