"""The spec language: nondeterministic programs over a state, as first-class values.

Start with `primitives.py` and `loops.py`, which build the nodes of `nodes.py`. A *run* is one way through a
program's choices, a *block* is a generator function under `@do`, and a *turn* is one pass of a loop's body.
"""

from .loops import (
    break_,
    break_case,
    continue_,
    continue_case,
    lfix,
    range_iter,
    range_iter_break,
    repeat_break,
)
from .nodes import Block, Break, Continue, Program, Turn
from .primitives import (
    any_of,
    assert_,
    assume,
    bind,
    choice,
    do,
    emit,
    get_state,
    ret,
    step,
    update,
    update_any,
)
from .values import PSet, PStack, PVector

__all__ = [
    "Block",
    "Break",
    "Continue",
    "PSet",
    "PStack",
    "PVector",
    "Program",
    "Turn",
    "any_of",
    "assert_",
    "assume",
    "bind",
    "break_",
    "break_case",
    "choice",
    "continue_",
    "continue_case",
    "do",
    "emit",
    "get_state",
    "lfix",
    "range_iter",
    "range_iter_break",
    "repeat_break",
    "ret",
    "step",
    "update",
    "update_any",
]
