"""The constants in an implementation and its spec, which often include thresholds and delimiters."""

import ast
import contextlib
import dis
import functools
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import CodeType

_MOST = 40
"""How many numbers are kept, and how many strings."""
_LONGEST_STRING = 16
_C_TOKEN = re.compile(
    r"""/\*.*?\*/|//[^\n]*|#\s*include[^\n]*|(?P<text>"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*')"""
    r"""|\b(?P<number>0[xX][0-9a-fA-F]+|\d+)[uUlL]*(?:\s*<<\s*(?P<shift>\d\d?))?""",
    re.DOTALL,
)


@dataclass(frozen=True)
class Constants:
    """The integers above 2 and the short strings in a source file, to try as sizes and values."""

    numbers: tuple[int, ...] = ()
    strings: tuple[str, ...] = ()

    @functools.cached_property
    def words(self) -> tuple[str, ...]:
        """The strings, and the characters that the numbers may stand for."""
        return (*self.strings, *(chr(each) for each in self.numbers if each <= sys.maxunicode))


def read_constants(
    source: str | None, more: Iterable[CodeType] = (), defines: Iterable[str] = ()
) -> Constants:
    """The constants in the Python or C file at this path, if it can be read, and then those in `more`.

    `defines` has the macros of C, as in "SIZE=64".
    """
    constants: list[object] = []
    with contextlib.suppress(OSError, SyntaxError, ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if source and source.endswith(".py"):
            # Compiling folds an expression such as 10**9 + 7 into one constant.
            constants = list(
                _python_constants(compile(Path(source).read_bytes(), source, "exec", optimize=2))
            )
        elif source:
            constants = list(_c_constants("\n".join([*defines, Path(source).read_text("latin-1")])))
    constants += _python_constants(tuple(more))
    strings = (each.decode("latin-1") if isinstance(each, bytes) else each for each in constants)
    numbers = (each for each in constants if type(each) is int and each > 2)
    short = (each for each in strings if type(each) is str and 0 < len(each) <= _LONGEST_STRING)
    return Constants(tuple(dict.fromkeys(numbers))[:_MOST], tuple(dict.fromkeys(short))[:_MOST])


def _python_constants(constant: object) -> Iterator[object]:
    if isinstance(constant, CodeType):
        yield from _python_constants(constant.co_consts)
        # From Python 3.14, a small integer is part of its instruction and is not among the constants.
        yield from (each.arg for each in dis.get_instructions(constant) if each.opname == "LOAD_SMALL_INT")
    elif isinstance(constant, tuple):
        for each in constant:
            yield from _python_constants(each)
    else:
        yield constant


def _c_constants(text: str) -> Iterator[object]:
    for token in _C_TOKEN.finditer(text):
        if number := token["number"]:
            yield int(number, 16 if number[1:2] in ("x", "X") else 10) << int(token["shift"] or 0)
        elif token["text"]:
            with contextlib.suppress(SyntaxError, ValueError):
                yield ast.literal_eval(token["text"])
