"""The specs of KMP and of substring search, against their plain definitions."""

import itertools

from refine.spec import kmp, search

WORDS = ["".join(word) for n in range(7) for word in itertools.product("ab", repeat=n)]


def test_the_table_is_the_prefix_function():
    for pattern in WORDS[1:]:
        ends = range(1, len(pattern) + 1)
        expected = tuple(max(k for k in range(end) if pattern[:end].endswith(pattern[:k])) for end in ends)
        assert kmp.TABLE.results((pattern,), 9).values == (expected,)


def test_the_searches_agree_with_find():
    for text, pattern in itertools.product(WORDS, WORDS[:31]):
        first = (text.find(pattern) if pattern in text else None,)
        assert search.FIRST.results((text, pattern), 9).values == first
        assert not pattern or kmp.MATCH.results((text, pattern), 9).values == first


def test_any_occurrence_is_allowed():
    assert search.ANY.results(("aaab", "aa"), 9).values == (0, 1)
    assert search.ANY.allows(("aaab", "aa"), None) == "rejected"
