"""The decoder of JSON strings joins a surrogate pair to its offset with a bitwise or, where it must add.
Characters of the even planes above the first come out one plane too low.

It follows a report on json-parser/json-parser. A model wrote this code.
"""

import ctypes
import json

from hypothesis import strategies as st

from refine import Spec


def holds(literal, result):
    return result == json.loads(literal).encode()


def call(function, literal):
    out = ctypes.create_string_buffer(len(literal))
    count = function(literal, ctypes.c_size_t(len(literal)), out)
    return None if count < 0 else out.raw[:count]


LITERAL = st.text().map(lambda text: json.dumps(text).encode())
SPEC = Spec("f09", {"literal": LITERAL}, predicate=holds, returns=bytes | None)
STRATEGY = st.tuples(LITERAL)
