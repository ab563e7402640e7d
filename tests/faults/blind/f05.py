"""The relative path between two absolute ones compares segments only as far as the base's segment goes. A
directory whose name extends that of the base's is taken for the same one.

It follows a report on likle/cwalk. A model wrote this code.
"""

import ctypes
import posixpath
import string

from hypothesis import strategies as st

from refine import Spec


def holds(base, path, result):
    return result == posixpath.relpath(path, base)


def call(function, base, path):
    out = ctypes.create_string_buffer(2 * len(base) + len(path) + 8)
    count = function(base.encode(), path.encode(), out)
    return out.raw[:count].decode()


SEGMENT = st.text(string.ascii_lowercase + string.digits, min_size=1, max_size=8)
PATH = st.lists(SEGMENT, max_size=6).map(lambda segments: "/" + "/".join(segments))
SPEC = Spec("f05", {"base": PATH, "path": PATH}, predicate=holds, returns=str)
STRATEGY = st.tuples(PATH, PATH)
