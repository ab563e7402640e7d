"""Saying in Python's keywords what a message says in the command's options."""

import re
from dataclasses import fields

from ..options import Options

_KEYWORDS = {each.name for each in fields(Options)} | {"max_size", "alphabet"}
_SWITCHES = {each.name for each in fields(Options) if each.default is False}
_VALUES = {
    "args": r"[\w-]+(?:,[\w-]+)+",
    "form": r"(?:str|bytes|dicts?|lists|sets|labels|matrix|edges|networkx)(?:,\w+)*\b",
    "not_found": r"-?\d+|length\b|false\b|empty\b|[A-Z]\w+",
    "ignore": r"(?:memory|undefined)(?:,\w+)?",
    "operations": r"\w+(?:,\w+)+|\w+(?=\.$)",
    "where": r"'[^']*'",
}
_OPTION = re.compile(r"refine (?:check|replay|fuzz) .*|(?<![\w'\"-])--([a-z]+(?:-[a-z]+)*)")


def in_keywords(text: str) -> str:
    """`--form bytes` becomes `form="bytes"`. A whole command stays as it is."""
    parts, at = [], 0
    while found := _OPTION.search(text, at):
        parts.append(text[at : found.start()])
        name, at = (found[1] or "").replace("-", "_"), found.end()
        name = "sources" if name == "source" else name
        if name in ("seconds", "seed", "corpus"):
            parts.append(f"--refine-{name}")
        elif name not in _KEYWORDS:
            parts.append(found[0])
        elif name in _VALUES and (value := re.compile(f"[ =]({_VALUES[name]})").match(text, at)):
            parts.append(f'''{name}="{value[1].strip("'")}"''')
            at = value.end()
        else:
            parts.append(f"{name}=True" if name in _SWITCHES else f"{name}=")
    return "".join(parts) + text[at:]
