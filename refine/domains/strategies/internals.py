"""All that `refine` takes from `hypothesis.internal`, which may change. tests/domains has a test for each."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any

from hypothesis.internal.conjecture import providers


@functools.cache
def _stand_ins() -> dict[str, Any]:
    theirs: Any = providers
    no_constants, cache = theirs.Constants(), type(theirs.CONSTANTS_CACHE)(1024)
    return {"_get_local_constants": lambda: no_constants, "CONSTANTS_CACHE": cache}


@contextlib.contextmanager
def without_local_constants() -> Iterator[None]:
    """Hypothesis draws constants from whichever modules are loaded, so that a seed would not fix its values.

    It has no setting for that. If a later version works otherwise, it is left as it is.
    """
    try:
        ours = _stand_ins()
        theirs = {name: getattr(providers, name) for name in ours}
    except (AttributeError, TypeError):
        ours = theirs = {}
    vars(providers).update(ours)
    try:
        yield
    finally:
        vars(providers).update(theirs)
