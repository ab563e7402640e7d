"""Reading the events of a history from a file: JSON or EDN, with one event a line or all in one list."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import RefineError, require_file

FORMS = (
    '{"thread": 1, "call": ["write", 4]}, {"thread": 1, "result": null}, '
    '{"thread": 1, "raised": "KeyError"} or {"thread": 1, "failed": true}'
)
_LARGEST_FILE, _LARGEST_EDN = 256 << 20, 32 << 20
_IS_EDN = re.compile(r"\s*(\[\s*)?([;(]|#\w|\{\s*:)")
_IS_A_LIST = re.compile(r"\s*\[\s*[{\]]")
_BETWEEN_EVENTS = re.compile(r"[\s\ufeff]*")
_BEGINS_AN_EVENT = re.compile(r"[\s\[(,]*(#[\w./-]+\s*)?\{")
_TAG = re.compile(r"#([A-Za-z][\w./-]*)")


class Event(NamedTuple):
    """One event of a history, as a file or a caller gave it."""

    where: str
    """Such as "line 4", or "event 4" if the events do not each begin a line."""
    data: Any


def events_in(file: str) -> Iterator[Event]:
    """The events in a file. Values from EDN are given as they would be written in JSON."""
    text = _text_of(file)
    if _IS_EDN.match(text):
        return _placed(_from_edn(file, text), text)
    if _IS_A_LIST.match(text):
        try:
            return _placed(json.loads(text), text)
        except (ValueError, RecursionError) as error:
            raise _not_json(file, getattr(error, "lineno", 1), error) from None
    return _one_by_one(file, text)


def _text_of(file: str) -> str:
    require_file(file)
    try:
        if Path(file).stat().st_size > _LARGEST_FILE:
            raise RefineError(f"{file} is larger than {_LARGEST_FILE >> 20} MB. Record a shorter history.")
        data = Path(file).read_bytes()
        text = data.decode(json.detect_encoding(data))
    except OSError as error:
        raise RefineError(f"cannot read {file}: {error.strerror}. Check its permissions.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise RefineError(f"{file}, line {line}: this is not UTF-8. Save the file as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")


def _one_by_one(file: str, text: str) -> Iterator[Event]:
    """JSON values that follow each other. Each may take several lines."""
    decoder, start, end, line = json.JSONDecoder(), 0, 0, 1
    while (gap := _BETWEEN_EVENTS.match(text, end)) and gap.end() < len(text):
        line, start = line + text.count("\n", start, gap.end()), gap.end()
        try:
            data, end = decoder.raw_decode(text, start)
        except (ValueError, RecursionError) as error:
            raise _not_json(file, line, error) from None
        yield Event(f"line {line}", data)


def _not_json(file: str, line: int, error: Exception) -> RefineError:
    return RefineError(
        f"{file}, line {line}: this is not JSON ({getattr(error, 'msg', error)}). Write {FORMS}."
    )


def _placed(events: Sequence[Any], text: str) -> Iterator[Event]:
    """The events with their lines, which a parser does not give. They are known if each event begins one."""
    lines = [number for number, line in enumerate(text.split("\n"), 1) if _BEGINS_AN_EVENT.match(line)]
    for at, data in enumerate(events):
        yield Event(f"line {lines[at]}" if len(lines) == len(events) else f"event {at + 1}", data)


def _from_edn(file: str, text: str) -> list[Any]:
    import edn_format

    if len(text) > _LARGEST_EDN:
        raise RefineError(f"{file} has more than {_LARGEST_EDN >> 20} MB of EDN. Use its JSON form.")
    tags = set(_TAG.findall(text))  # Clojure writes records and exceptions as tagged maps.
    for tag in tags:
        edn_format.add_tag(tag, lambda value: value)
    try:
        values = [_as_json(each) for each in edn_format.loads_all(text, write_ply_tables=False)]
    except (ValueError, TypeError, ArithmeticError, NotImplementedError, RecursionError) as error:
        token = error.args[0] if error.args else None
        if hasattr(token, "lexpos"):
            line = text.count("\n", 0, token.lexpos) + 1  # type: ignore[union-attr]
            raise RefineError(f"{file}, line {line}: this is not EDN. Look for a missing bracket.") from None
        raise RefineError(f"{file} is not EDN ({str(error)[:100]}). See whether it was cut short.") from None
    finally:
        for tag in tags:
            edn_format.remove_tag(tag)
    return values[0] if len(values) == 1 and isinstance(values[0], list) else values


def _as_json(value: Any) -> Any:
    """A value from EDN in our JSON form. A keyword becomes its name."""
    if value is None or type(value) in (bool, int, float, str):
        return value
    if isinstance(value, Mapping):
        pairs = [[_as_key(key), _as_json(each)] for key, each in value.items()]
        return dict(pairs) if all(type(key) is str for key, _ in pairs) else {"dict": pairs}
    if isinstance(value, frozenset):
        return {"frozenset": sorted(map(_as_key, value), key=repr)}
    if isinstance(value, Sequence) and not isinstance(value, str):
        return list(map(_as_json, value))
    if isinstance(value, Decimal | Fraction):
        return {type(value).__name__.lower(): str(value)}
    return str(getattr(value, "name", value))


def _as_key(value: Any) -> Any:
    is_a_vector = isinstance(value, Sequence) and not isinstance(value, str)
    return {"tuple": list(map(_as_key, value))} if is_a_vector else _as_json(value)
