"""A comparison of semantic versions takes any pre-release identifier that parses as an integer for a number.
A hyphen with digits after it is then ordered as a negative number, and not as text.

It follows a report on Masterminds/semver. A model wrote this code.
"""

from hypothesis import strategies as st

from refine import Spec


def sign(a, b):
    return (a > b) - (a < b)


def number(word):
    try:
        return int(word)
    except ValueError:
        return None


def faulty(a, b):
    """-1, 0 or 1, by the precedence of two versions."""
    core_a, _, pre_a = a.partition("-")
    core_b, _, pre_b = b.partition("-")
    order = sign([int(n) for n in core_a.split(".")], [int(n) for n in core_b.split(".")])
    if order or not pre_a or not pre_b:
        return order or sign(not pre_a, not pre_b)
    words_a, words_b = pre_a.split("."), pre_b.split(".")
    for x, y in zip(words_a, words_b, strict=False):
        m, n = (number(word) for word in (x, y))
        if m is None and n is None:
            order = sign(x, y)
        elif m is None or n is None:
            order = 1 if m is None else -1
        else:
            order = sign(m, n)
        if order:
            return order
    return sign(len(words_a), len(words_b))


def right(a, b):
    """-1, 0 or 1, by the precedence of two versions."""
    core_a, _, pre_a = a.partition("-")
    core_b, _, pre_b = b.partition("-")
    order = sign([int(n) for n in core_a.split(".")], [int(n) for n in core_b.split(".")])
    if order or not pre_a or not pre_b:
        return order or sign(not pre_a, not pre_b)
    words_a, words_b = pre_a.split("."), pre_b.split(".")
    for x, y in zip(words_a, words_b, strict=False):
        m, n = (number(word) if word.isdigit() else None for word in (x, y))
        if m is None and n is None:
            order = sign(x, y)
        elif m is None or n is None:
            order = 1 if m is None else -1
        else:
            order = sign(m, n)
        if order:
            return order
    return sign(len(words_a), len(words_b))


def precedence(version):
    core, _, pre = version.partition("-")
    words = [(0, int(word)) if word.isdigit() else (1, word) for word in pre.split(".")]
    return [int(n) for n in core.split(".")], not pre, words


def holds(a, b, result):
    return result == sign(precedence(a), precedence(b))


def spell(core, words):
    return ".".join(map(str, core)) + ("-" + ".".join(words) if words else "")


PART = st.integers(0, 3)
IDENTIFIER = st.from_regex(r"0|[1-9][0-9]*|[0-9]*[A-Za-z-][0-9A-Za-z-]*", fullmatch=True)
VERSION = st.builds(spell, st.tuples(PART, PART, PART), st.lists(IDENTIFIER, max_size=3))
SPEC = Spec("f04", {"a": VERSION, "b": VERSION}, predicate=holds, returns=int)
STRATEGY = st.tuples(VERSION, VERSION)
