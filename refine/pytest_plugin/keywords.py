"""Saying in Python's keywords what a message says in the command's options."""

import re
import shlex
from dataclasses import fields

from ..options import Options
from ..python.parameters import in_double_quotes

_KEYWORDS = {each.name for each in fields(Options)} | {"max_size", "alphabet"}
_SWITCHES = {each.name for each in fields(Options) if each.default is False}
_VALUES = {
    "args": r"[\w-]+[,=]\S",
    "form": r"(?:str|bytes|dicts?|lists|sets|labels|matrix|edges|networkx|1-based)\b",
    "not_found": r"-?\d|length\b|false\b|empty\b|[A-Z]\w+",
    "ignore": r"memory|undefined|race",
    "tolerance": r"\d",
    "operations": r"\w+[,=]\w|\w+\.$",
}
"""How an option's value begins, if it is not in quotes. Any other word after the option is prose."""
_WORD = re.compile(r"""[ =]((?:'[^']*'(?:"'")*)+|[^\s']\S*?(?=[.,;:)]*(?:\s|$)))""")
"""One word of a shell, as `shlex.quote` writes it, without the punctuation of the sentence around it."""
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
        elif (word := _WORD.match(text, at)) and (value := _value(name, word)) is not None:
            parts.append(f"{name}={value if name == 'tolerance' else in_double_quotes(value)}")
            at = word.end()
        else:
            parts.append(f"{name}=True" if name in _SWITCHES else f"{name}=")
    return "".join(parts) + text[at:]


def _value(option: str, word: re.Match[str]) -> str | None:
    """The value that the word after an option stands for, or None if the word only continues the sentence."""
    if word[1].startswith("'"):
        return shlex.split(word[1])[0]
    is_a_value = option in _VALUES and re.match(_VALUES[option], word.string[word.start(1) :])
    return word[1] if is_a_value else None
