"""Constants in an implementation's source. Its thresholds and special characters are often among them."""

import ast
import contextlib
import dis
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from types import CodeType
from typing import Any

_MOST = 40
_C_TOKEN = re.compile(
    r"""/\*.*?\*/|//[^\n]*|#\s*include[^\n]*|(?P<text>"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*')"""
    r"""|\b(?P<number>0[xX][0-9a-fA-F]+|\d+)[uUlL]*(?:\s*<<\s*(?P<shift>\d\d?))?""",
    re.DOTALL,
)


@dataclass(frozen=True)
class Constants:
    numbers: tuple[int, ...] = ()
    strings: tuple[str, ...] = ()


def read_constants(source: str | None) -> Constants:
    constants: list[Any] = []
    with contextlib.suppress(OSError, SyntaxError, ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if source and source.endswith(".py"):
            # Compiling folds an expression such as 10**9 + 7 into one constant.
            constants = list(_python(compile(Path(source).read_bytes(), source, "exec", optimize=2)))
        elif source:
            constants = list(_c(Path(source).read_text("latin-1")))
    strings = (each.decode("latin-1") if isinstance(each, bytes) else each for each in constants)
    return Constants(
        tuple(dict.fromkeys(each for each in constants if type(each) is int and each > 2))[:_MOST],
        tuple(dict.fromkeys(each for each in strings if type(each) is str and 0 < len(each) <= 16))[:_MOST],
    )


def _python(constant: Any) -> Iterator[Any]:
    if isinstance(constant, CodeType):
        yield from _python(constant.co_consts)
        # From Python 3.14, a small integer is part of its instruction and is not among the constants.
        yield from (each.arg for each in dis.get_instructions(constant) if each.opname == "LOAD_SMALL_INT")
    elif isinstance(constant, tuple):
        for each in constant:
            yield from _python(each)
    else:
        yield constant


def _c(text: str) -> Iterator[Any]:
    for token in _C_TOKEN.finditer(text):
        if number := token["number"]:
            yield int(number, 16 if number[1:2] in ("x", "X") else 10) << int(token["shift"] or 0)
        elif token["text"]:
            with contextlib.suppress(SyntaxError, ValueError):
                yield ast.literal_eval(token["text"])
