"""Knuth-Morris-Pratt as in section 3.2 of the paper: two loops that share one inner loop."""

from collections.abc import Sequence
from functools import partial

from refine import Spec
from refine.program import (
    Block,
    Break,
    Continue,
    Program,
    PVector,
    Turn,
    assume,
    break_,
    choice,
    continue_,
    do,
    range_iter,
    range_iter_break,
    repeat_break,
)

from .text import PATTERNS, SEARCHES

Table = PVector[int] | Sequence[int]
"""The paper's `next`: entry i is the length of the longest proper border of pattern[: i + 1]."""


@do
def fall_back(next: Table, j: int) -> Block[Turn]:
    yield assume(j != 0)
    return Continue(next[j - 1])


def inner_body(pattern: str, next: Table, ch: str, j: int) -> Program[Turn]:
    return choice(
        assume(ch == pattern[j]) >> break_(j + 1),
        assume(ch != pattern[j]) >> choice(assume(j == 0) >> break_(0), fall_back(next, j)),
    )


def inner_loop(pattern: str, next: Table, ch: str, j: int) -> Program[int]:
    """With j characters matched, read ch: how many are matched now?"""
    return repeat_break(partial(inner_body, pattern, next, ch), j)


@do
def table_body(pattern: str, i: int, next: PVector[int]) -> Block[PVector[int]]:
    j = yield inner_loop(pattern, next, pattern[i], next[i - 1])
    return next.append(j)


@do
def table(pattern: str) -> Block[tuple[int, ...]]:
    next = yield range_iter(1, len(pattern), partial(table_body, pattern), PVector([0]))
    return tuple(next)


@do
def match_body(pattern: str, text: str, next: Table, i: int, j: int) -> Block[Turn]:
    k = yield inner_loop(pattern, next, text[i], j)
    turn: Turn = yield choice(
        assume(k == len(pattern)) >> break_(i + 1 - len(pattern)),
        assume(k < len(pattern)) >> continue_(k),
    )
    return turn


def match_loop(pattern: str, text: str, next: Table) -> Program[Turn]:
    return range_iter_break(0, len(text), partial(match_body, pattern, text, next), 0)


@do
def match(text: str, pattern: str) -> Block[int | None]:
    next = yield table(pattern)
    ending = yield match_loop(pattern, text, next)
    return ending.value if isinstance(ending, Break) else None


TABLE = Spec(
    "kmp.table",
    PATTERNS,
    program=table,
    returns=list[int],
    summary="the prefix function, one entry a character",
)
MATCH = Spec(
    "kmp.match", SEARCHES, program=match, returns=int | None, summary="the first index, by the KMP match loop"
)
