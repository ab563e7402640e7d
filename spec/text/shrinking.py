"""Steps towards a simpler text and pattern. Many change both at once, so that a match survives."""

import itertools
from collections.abc import Iterator

from refine.domains.shrinking import cuts

_LETTERS_FIRST = {code: (code - ord("a")) % 128 for code in range(128)}


def rank(input: tuple[str, ...]) -> tuple[int, int, str]:
    joined = "".join(input)
    return len(joined), len(input[-1]), joined.translate(_LETTERS_FIRST)


def simpler(text: str, pattern: str) -> Iterator[tuple[str, str]]:
    used = sorted(set(text + pattern), key=lambda c: c.translate(_LETTERS_FIRST))
    if len(used) > 2:
        for start, end in itertools.islice(cuts(len(used)), 16):
            merged = dict.fromkeys(map(ord, used[start:end]), "a")
            yield text.translate(merged), pattern.translate(merged)
    for in_text, in_pattern in itertools.zip_longest(cuts(len(text)), cuts(len(pattern))):
        if in_text:
            yield text[: in_text[0]] + text[in_text[1] :], pattern
        if in_pattern:
            start, end = in_pattern
            shorter = pattern[:start] + pattern[end:]
            yield text.replace(pattern, shorter), shorter
            yield text, shorter
            for offset in (0, max(0, len(text) - len(pattern))):
                yield text[: offset + start] + text[offset + end :], shorter
    for old, new in itertools.product(used, "abc"):
        yield text.replace(old, new), pattern.replace(old, new)
        swap = {ord(old): new, ord(new): old}
        yield text.translate(swap), pattern.translate(swap)
    for letter in "ab":
        for start, end in cuts(len(text)):
            yield text[:start] + letter * (end - start) + text[end:], pattern
        for start, end in cuts(len(pattern)):
            plainer = pattern[:start] + letter * (end - start) + pattern[end:]
            yield text.replace(pattern, plainer), plainer
            yield text.replace(pattern, plainer, 1), plainer
            yield text, plainer
