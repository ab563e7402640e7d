"""Why kmp.py is right: the predicates of the paper's appendix C, and the groups of its section 3.2.

The paper's j' is `k` here. A predicate's keyword parameters are filled in from the scope.
"""

import itertools

from refine.logic import Argument, Scope
from refine.program import PVector

from . import kmp, search
from .kmp import Table


def jrange(j: int, *, next: Table) -> bool:
    return 0 <= j < len(next)


def partial_match(i: int, j: int, *, pattern: str, text: str) -> bool:
    return 0 <= j <= i <= len(text) and j <= len(pattern) and pattern[:j] == text[i - j : i]


def presuffix(a: int, b: int, *, pattern: str) -> bool:
    return 0 <= a <= b <= len(pattern) and pattern[:a] == pattern[b - a : b]


def proper_presuffix(a: int, b: int, *, pattern: str) -> bool:
    return a < b and presuffix(a, b, pattern=pattern)


def presuffix_bound(a: int, b: int, *, pattern: str) -> bool:
    return all(presuffix(c, a, pattern=pattern) for c in range(b) if presuffix(c, b, pattern=pattern))


def prefix_func(next: Table, *, pattern: str) -> bool:
    return all(
        proper_presuffix(entry, i + 1, pattern=pattern) and presuffix_bound(entry, i + 1, pattern=pattern)
        for i, entry in enumerate(next)
    )


def occurs_at(i: int, *, pattern: str, text: str) -> bool:
    return i >= 0 and text[i : i + len(pattern)] == pattern


def no_occur(i: int, *, pattern: str, text: str) -> bool:
    return not any(occurs_at(j, pattern=pattern, text=text) for j in range(i - len(pattern) + 1))


def first_occur(i: int, *, pattern: str, text: str) -> bool:
    earlier = i + len(pattern) - 1
    return occurs_at(i, pattern=pattern, text=text) and no_occur(earlier, pattern=pattern, text=text)


def partial_bound(i: int, j: int, *, pattern: str, text: str) -> bool:
    return not any(partial_match(i, z, pattern=pattern, text=text) for z in range(j + 1, i + 1))


def presuffix_inv(i: int, j: int, *, pattern: str, text: str) -> bool:
    return all(
        presuffix(k - 1, j, pattern=pattern) and pattern[k - 1] == text[i]
        for k in range(1, i + 2)
        if partial_match(i + 1, k, pattern=pattern, text=text)
    )


def points_back(next: Table) -> bool:
    return all(0 <= entry <= k for k, entry in enumerate(next))


def borders_extend(i: int, j: int, *, pattern: str) -> bool:
    """`presuffix_inv` for the table: each border of pattern[: i + 1] extends a presuffix of pattern[:j]."""
    borders = (k for k in range(1, i + 1) if presuffix(k, i + 1, pattern=pattern))
    return all(presuffix(k - 1, j, pattern=pattern) for k in borders)


def words(shortest: int, longest: int) -> list[str]:
    return ["".join(each) for n in range(shortest, longest + 1) for each in itertools.product("ab", repeat=n)]


def tables(pattern: str) -> list[tuple[int, ...]]:
    """Right and wrong tables: each prefix of the right one, and all of it with one entry too large."""
    right = [max(a for a in range(b) if presuffix(a, b, pattern=pattern)) for b in range(1, len(pattern) + 1)]
    wrong = [(*right[:at], right[at] + 1, *right[at + 1 :]) for at in range(len(right))]
    return [tuple(right[:length]) for length in range(len(right) + 1)] + wrong


_NAMES = globals() | vars(kmp)

# The match loop.

SEARCHES = Scope(
    "patterns of 4 and texts of 5 over 'ab', with right and nearly right tables",
    _NAMES,
    pattern=words(0, 4),
    next=tables,
    text=words(0, 5),
    i=lambda text: range(len(text) + 1),
    j=lambda pattern: range(len(pattern) + 1),
    k=lambda pattern: range(len(pattern) + 1),
)
MATCH = Argument("kmp.match", SEARCHES)

READY = "len(pattern) > 0 and len(next) == len(pattern) and prefix_func(next)"
IN_TEXT = "0 <= i < len(text)"
SHORT = "len(next) <= len(pattern)"

INNER_BODY = "inner_body(pattern, next, text[i], j)"
EXTEND = "assume(text[i] == pattern[j]) >> break_(j + 1)"
GIVE_UP = "assume(j == 0) >> break_(0)"
FALL_BACK = "fall_back(next, j)"
FOUND = "assume(k == len(pattern)) >> break_(i + 1 - len(pattern))"
GO_ON = "assume(k < len(pattern)) >> continue_(k)"

group = MATCH.group("range")
group.invariant(kmp.match_body, "jrange(j)")
group.invariant(kmp.inner_body, "jrange(j)", exit="0 <= r <= len(pattern)")
group.implication("at the start", "len(pattern) > 0 and len(next) == len(pattern)", f"jrange(0) and {SHORT}")
group.implication("the table points back", "prefix_func(next)", "points_back(next)")
group.triple(
    "the inner loop continues",
    f"{SHORT} and {IN_TEXT} and points_back(next) and jrange(j)",
    INNER_BODY,
    "jrange(r)",
    case="continue",
)
group.triple(
    "the inner loop breaks",
    f"{SHORT} and {IN_TEXT} and jrange(j)",
    INNER_BODY,
    "0 <= r <= len(pattern)",
    case="break",
)
group.triple(
    "the outer loop continues",
    "len(next) == len(pattern) and 0 <= k <= len(pattern)",
    GO_ON,
    "jrange(r)",
    case="continue",
)

group = MATCH.group("partial match")
group.invariant(kmp.match_body, "partial_match(i, j)")
group.invariant(kmp.inner_body, "partial_match(i, j)", exit="partial_match(i + 1, r)")
group.implication("at the start", "", "partial_match(0, 0)")
group.triple(
    "falling back",
    f"{SHORT} and prefix_func(next) and jrange(j) and partial_match(i, j)",
    FALL_BACK,
    "partial_match(i, r)",
    case="continue",
)
group.triple(
    "extending",
    f"{SHORT} and {IN_TEXT} and jrange(j) and partial_match(i, j)",
    EXTEND,
    "partial_match(i + 1, r)",
    case="break",
)
group.triple("giving up", IN_TEXT, GIVE_UP, "partial_match(i + 1, r)", case="break")

group = MATCH.group("partial bound")
group.invariant(kmp.match_body, "partial_bound(i, j)")
group.invariant(kmp.inner_body, "presuffix_inv(i, j)", exit="partial_bound(i + 1, r)")
group.implication("at the start", "", "partial_bound(0, 0)")
group.implication(
    "entering the inner loop",
    f"{IN_TEXT} and partial_match(i, j) and partial_bound(i, j)",
    "presuffix_inv(i, j)",
)
group.triple(
    "falling back",
    f"{SHORT} and prefix_func(next) and {IN_TEXT} and jrange(j) and presuffix_inv(i, j)"
    " and text[i] != pattern[j]",
    FALL_BACK,
    "presuffix_inv(i, r)",
    case="continue",
)
group.triple(
    "extending",
    f"{SHORT} and {IN_TEXT} and jrange(j) and presuffix_inv(i, j)",
    EXTEND,
    "partial_bound(i + 1, r)",
    case="break",
)
group.triple(
    "giving up",
    f"{IN_TEXT} and 0 <= j < len(pattern) and text[i] != pattern[j] and presuffix_inv(i, j)",
    GIVE_UP,
    "partial_bound(i + 1, r)",
    case="break",
)
group.implication("the pattern has a j", f"{SHORT} and jrange(j)", "0 <= j < len(pattern)")

group = MATCH.group("post loop")
group.invariant(kmp.match_body, "no_occur(i)")
group.implication("at the start", "len(pattern) > 0", "no_occur(0)")
group.implication(
    "no match ends here",
    f"{IN_TEXT} and k < len(pattern) and partial_bound(i + 1, k) and no_occur(i)",
    "no_occur(i + 1)",
)
group.triple(
    "the first match",
    "no_occur(i) and partial_match(i + 1, k)",
    FOUND,
    "occurs_at(r) and no_occur(r + len(pattern) - 1) and first_occur(r)",
    case="break",
)

MATCH_LOOP = "match_loop(pattern, text, next)"
MATCH.theorem("a break gives the first occurrence", READY, MATCH_LOOP, "first_occur(r)", case="break")
MATCH.theorem("otherwise there is none", READY, MATCH_LOOP, "no_occur(len(text))", case="continue")

group = MATCH.group("refinement")
group.refinement(kmp.MATCH, search.FIRST)
group.refinement(search.FIRST, search.ANY)

# The table.

PATTERNS = Scope(
    "patterns of 8 over 'ab', with right and nearly right tables",
    _NAMES,
    pattern=words(0, 8),
    next=lambda pattern: map(PVector, tables(pattern)),
    i=lambda pattern: range(len(pattern) + 1),
    j=lambda pattern: range(len(pattern) + 1),
)
TABLE = Argument("kmp.table", PATTERNS)

SO_FAR = "1 <= i < len(pattern) and len(next) == i and prefix_func(next)"
EXTENDING = "inner_body(pattern, next, pattern[i], j)"

group = TABLE.group("a border")
group.invariant(kmp.inner_body, "proper_presuffix(j, i)", exit="proper_presuffix(r, i + 1)")
group.implication("entering the inner loop", SO_FAR, "proper_presuffix(next[i - 1], i)")
BORDER = f"{SO_FAR} and proper_presuffix(j, i)"
group.triple("the inner loop continues", BORDER, EXTENDING, "proper_presuffix(r, i)", case="continue")
group.triple("the inner loop breaks", BORDER, EXTENDING, "proper_presuffix(r, i + 1)", case="break")

group = TABLE.group("the longest border")
group.invariant(kmp.inner_body, "borders_extend(i, j)", exit="presuffix_bound(r, i + 1)")
group.implication("entering the inner loop", SO_FAR, "borders_extend(i, next[i - 1])")
LONGEST = f"{BORDER} and borders_extend(i, j)"
group.triple("the inner loop continues", LONGEST, EXTENDING, "borders_extend(i, r)", case="continue")
group.triple("the inner loop breaks", LONGEST, EXTENDING, "presuffix_bound(r, i + 1)", case="break")

group = TABLE.group("the entries")
group.invariant(kmp.table_body, "len(next) == i and prefix_func(next)")
group.implication("the first", "len(pattern) > 0", "len(PVector([0])) == 1 and prefix_func(PVector([0]))")
group.implication(
    "one more",
    f"{SO_FAR} and proper_presuffix(j, i + 1) and presuffix_bound(j, i + 1)",
    "len(next.append(j)) == i + 1 and prefix_func(next.append(j))",
)
group.implication(
    "all of them",
    "len(next) == len(pattern) and prefix_func(next)",
    "len(tuple(next)) == len(pattern) and prefix_func(tuple(next))",
)

TABLE.theorem(
    "the table is the prefix function",
    "len(pattern) > 0",
    "table(pattern)",
    "len(r) == len(pattern) and prefix_func(r)",
)
