"""A scanner of XML starts afresh when a third closing bracket follows two in a CDATA section. It runs past
the end of a section whose text ends in such a bracket.

It follows a report on netvl/xml-rs. A model wrote this code.
"""

import re

from hypothesis import strategies as st

from refine import Spec


def faulty(markup):
    """The character data of a piece of XML, without its tags and comments; None if one is left open."""
    out, at = [], 0
    while at < len(markup):
        if markup.startswith("<![CDATA[", at):
            start = at = at + 9
            brackets = 0
            while at < len(markup) and not (brackets == 2 and markup[at] == ">"):
                if markup[at] != "]":
                    brackets = 0
                elif brackets < 2:
                    brackets += 1
                else:
                    brackets = 0
                at += 1
            if at == len(markup):
                return None
            out.append(markup[start : at - 2])
            at += 1
        elif markup[at] == "<":
            opening, closing = ("<!--", "-->") if markup.startswith("<!--", at) else ("<", ">")
            end = markup.find(closing, at + len(opening))
            if end < 0:
                return None
            at = end + len(closing)
        else:
            out.append(markup[at])
            at += 1
    return "".join(out)


def right(markup):
    """The character data of a piece of XML, without its tags and comments; None if one is left open."""
    out, at = [], 0
    while at < len(markup):
        if markup.startswith("<![CDATA[", at):
            start = at = at + 9
            brackets = 0
            while at < len(markup) and not (brackets == 2 and markup[at] == ">"):
                if markup[at] != "]":
                    brackets = 0
                elif brackets < 2:
                    brackets += 1
                at += 1
            if at == len(markup):
                return None
            out.append(markup[start : at - 2])
            at += 1
        elif markup[at] == "<":
            opening, closing = ("<!--", "-->") if markup.startswith("<!--", at) else ("<", ">")
            end = markup.find(closing, at + len(opening))
            if end < 0:
                return None
            at = end + len(closing)
        else:
            out.append(markup[at])
            at += 1
    return "".join(out)


TOKEN = re.compile(r"([^<]+)|<!\[CDATA\[(.*?)\]\]>|<!--.*?-->|<[^!<>][^<>]*>", re.DOTALL)


def holds(markup: str, result: str | None) -> bool:
    """Malformed markup may give anything."""
    text, at = "", 0
    while token := TOKEN.match(markup, at):
        text += token[1] or token[2] or ""
        at = token.end()
    return at < len(markup) or result == text


def fuzz_one(data: bytes):
    markup = data.decode(errors="replace")
    if not holds(markup, faulty(markup)):
        raise AssertionError("violation")


SPEC = Spec("f20", predicate=holds)
STRATEGY = st.tuples(st.text())
