"""Calling a search function in Python, with its text as `str` or as bytes."""

import types
import typing
from collections import abc
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from refine.errors import RefineError
from refine.python import adapters
from refine.python import calling as in_python
from refine.python.calling import PRINTED, REVERSED, Conversion, Form
from refine.python.not_found import WORDS, NotFound
from refine.python.parameters import Arrangement, Roles
from refine.worker.binding import BoundCall, FormGuess
from refine.worker.exceptions import readable
from refine.worker.request import Request, most_items

from .cases import TextInput
from .roles import end_of_text, role_named

_TAKES_STR = (str, Any, object, abc.Sequence, abc.Iterable)
_SEQUENCE = (list, tuple)
_CONVERSIONS: dict[Any, tuple[Conversion, ...]] = {
    int | None: (
        Conversion(
            "with indices that count from 1",
            (int,),
            "index = {call}\nreturn index - 1 if index and index > 0 else None",
        ),
        Conversion("with the first item of its result", _SEQUENCE, "return next(iter({call} or ()), None)"),
        Conversion("with the last item of its result", _SEQUENCE, "return [None, *({call} or ())][-1]"),
    ),
    bool: (
        Conversion("with its result as an index", (int, types.NoneType), "return {call} not in (-1, None)"),
        Conversion("with the truth of its result", (int, list, types.NoneType), "return bool({call})"),
    ),
    list[int]: (
        REVERSED,
        Conversion("with numbers that are less by 1", _SEQUENCE, "return [each - 1 for each in {call}]"),
        Conversion("with numbers that are greater by 1", _SEQUENCE, "return [each + 1 for each in {call}]"),
        Conversion("without the first entry of its result", _SEQUENCE, "return list({call})[1:]"),
        Conversion("with the first of each pair", _SEQUENCE, "return [each[0] for each in {call}]"),
        Conversion(
            "with an empty list for not found",
            (int, bool, types.NoneType),
            "result = {call}\nreturn [] if result in (-1, False, None) else result",
        ),
        PRINTED,
    ),
}
"""For each type of result, the other conventions that code often follows, with an adapter for each."""


def call_python(function: Callable[..., Any], names: tuple[str, ...], request: Request) -> BoundCall:
    """Match the function's parameters to the strings, and choose the type in which they are passed."""
    options = request.options
    roles = Roles(names, lambda each: role_named(each.name), is_strict=True)
    arrangement = in_python.arrange(function, roles, options.args)
    parameters, guess = [arrangement.parameter(role) for role in names], None
    if forms := options.forms(("str", "bytes")):
        if len(forms) > 1:
            raise RefineError(f"--form {options.form} contradicts itself. Choose str or bytes.")
        kind: type = bytes if "bytes" in forms else str
    else:
        kind = _hinted(roles, arrangement)
        if all(each.annotation is Any for each in parameters):
            guess = FormGuess("str", ("bytes",), parameters[0].name)

    def given(input: TextInput) -> dict[str, Any]:
        parts = input if kind is str else [kind(part.encode("latin-1")) for part in input]
        return dict(zip(names, parts, strict=True))

    form = Form(
        given,
        replace(request.limits, as_bytes=kind is not str),
        f" as {kind.__name__}",
        None if kind is str else "bytes",
        guess,
        most_items=lambda input: most_items(len(input[0])),
        words={"length": end_of_text, **WORDS},
        variations=in_python.swapped(arrangement),
        conversions=next((each for hint, each in _CONVERSIONS.items() if hint == request.returns), ()),
    )
    if request.returns == int | None and options.not_found is None:
        form = replace(form, not_found=NotFound(lambda input: -1))
    return in_python.call_python(function, roles, arrangement, form, request)


def _hinted(roles: Roles, arrangement: Arrangement) -> type:
    """The class in which the function's type hints ask for text: `str`, or one of the classes of bytes."""
    parameters = [arrangement.parameter(role) for role in arrangement.roles]
    hints = [each for one in parameters for each in (one.annotation, *typing.get_args(one.annotation))]
    kinds = [typing.get_origin(each) or each for each in hints]
    for kind in (bytes, bytearray, memoryview):
        if kind in kinds and str not in kinds:
            return kind
    if any(kind in _TAKES_STR or isinstance(kind, typing.TypeVar) for kind in kinds):
        return str
    raise RefineError(
        f"cannot pass text to the parameter {parameters[0].name}, whose hint is "
        f"{readable(repr(parameters[0].annotation))}. "
        "If it takes str or bytes all the same, say which with --form. "
        f"If not, {adapters.directions(roles.needed)}"
    )
