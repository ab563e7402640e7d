"""Drawing a failed search: the text, with the pattern under it where it was reported and where it belongs."""

from typing import Any

from refine.inputs.picture import CHARACTER_WIDTH, Mark, Picture, Tone

_CELL = 34
_COLUMNS = 80


def _glyph(character: str) -> str:
    return character if character.isprintable() and character != " " else f"{ord(character):02x}"


def _indices(value: Any) -> set[int]:
    return {each for each in (value if isinstance(value, (list, tuple)) else [value]) if type(each) is int}


def draw(text: str, pattern: str, result: Any, allowed: tuple[Any, ...]) -> Picture:
    got, right = _indices(result), set().union(*map(_indices, allowed))
    if allowed == (True,):
        right = {text.find(pattern)}
    groups: list[tuple[str, Tone, set[int]]] = [
        ("got", "rejected", got - right),
        ("right", "allowed", right - got),
        ("got", "accepted", got & right),
    ]
    rows = [(f"{word} {at}", tone, at, pattern) for word, tone, places in groups for at in sorted(places)[:3]]
    first = max(0, min(rows[0][2], len(text)) - 8) if rows and len(text) > _COLUMNS else 0
    last = min(first + _COLUMNS, max(len(text), len(pattern), *(at + len(pattern) for _, _, at, _ in rows)))
    step = 1 if len(str(last)) * CHARACTER_WIDTH < _CELL else 2
    marks = [Mark("text", 110 + (at - first) * _CELL, 12, str(at)) for at in range(first, last, step)]
    rows = [("text", "plain", 0, text), *(rows or [("pattern", "plain", 0, pattern)])]
    for row, (label, tone, start, word) in enumerate(rows):
        y = 42 + row * 38
        marks.append(Mark("text", 45, y, label))
        for at in range(max(first, start), min(last, start + len(word))):
            marks.append(Mark("box", 110 + (at - first) * _CELL, y, _glyph(word[at - start]), tone))
    caption = "The pattern under the text. Spaces and control characters are in hex."
    return Picture(110 + (last - first) * _CELL, 30 + len(rows) * 38, caption, marks)
