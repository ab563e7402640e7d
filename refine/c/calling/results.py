"""Where a C function leaves its result, and which value means that it found nothing."""

import enum
import re
import typing
from collections import abc
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from ...errors import RefineError
from ...options import split_args
from ..prototypes.prototype import CType
from . import roles
from .function import CFunction
from .offer import Offer
from .refusals import NeedsShim
from .values import holds_characters

_SEQUENCES = (list, tuple, set, frozenset, bytes, str, abc.Sequence, abc.Iterable, abc.Set)

Place = Literal["returned", "index", "item", "pointee", "string", "entries", "sequence"]
"""Where a result is found:

- "returned": the return value itself.
- "index", "item", "pointee", "string": a returned pointer into the first array, to an item, to a number, or
  to a NUL-terminated string.
- "entries": a fixed number of entries of `out`.
- "sequence": the start of `out`, or of the first array.
"""


_TERMS = {"return": r"-?[0-9]+|ignored|too", "result": "string|array", "room": "measured"}


@dataclass(frozen=True)
class Terms:
    """The entries of `--args` that are about the result, such as `return=0`. Each is "" if not given."""

    returns: str = ""
    """The number that the function returns on success, or "ignored". Either way it is not a count."""
    result: str = ""
    """"string" if a text that the function gives ends in a NUL, or "array" if it need not."""
    room: str = ""
    """"measured" if the function is first called with a vast buffer, to see how much room it needs."""
    with_return: bool = False
    """Whether the result is a pair of the return value and what is written, as `return=too` says.

    As far as the written part goes, `returns` is then "ignored".
    """

    @property
    def status(self) -> int | None:
        """The number that the function must return, if one is given."""
        return None if self.returns in ("", "ignored") else int(self.returns)

    @property
    def entries(self) -> list[str]:
        values = "too" if self.with_return else self.returns, self.result, self.room
        return [f"{name}={value}" for name, value in zip(_TERMS, values, strict=True) if value]


NO_TERMS = Terms()


def without_terms(args: str) -> tuple[str, Terms]:
    """Divide `--args` into the entries for the parameters, and the terms."""
    rest, stated = [], dict[str, str]()
    for entry in split_args(args):
        name, equals, value = (part.strip() for part in entry.partition("="))
        if not equals or name not in _TERMS:
            rest.append(entry)
        elif re.fullmatch(_TERMS[name], value) and name not in stated:
            stated[name] = value
        else:
            raise RefineError(
                f"--args {args} is not understood at {entry}. Give at most one each of return=NUMBER, "
                "return=ignored or return=too, result=string or result=array, and room=measured."
            )
    terms = Terms(stated.get("return", ""), stated.get("result", ""), stated.get("room", ""))
    return ",".join(rest), replace(
        terms, returns="ignored", with_return=True
    ) if terms.returns == "too" else terms


@dataclass(frozen=True)
class ResultLocation:
    """Where a function leaves its result, and what type of value to read from there."""

    place: Place
    hints: frozenset[Any]
    """The classes that the result may have."""
    holder: str = ""
    """The role of the array that holds the result, or into which it points."""
    arity: int = 0
    """The length of a tuple of fixed length, or else 0."""
    counted: bool = False
    """Whether the return value is the length of the sequence."""
    terminated: bool = False
    """Whether the sequence is a string that must end in a NUL."""
    of_bools: bool = False
    enumeration: type[enum.Enum] | None = None

    @property
    def optional(self) -> bool:
        return type(None) in self.hints

    @property
    def is_written(self) -> bool:
        """Whether the function writes its result to a buffer, and does not return it."""
        return self.place in ("entries", "sequence")


def written_part(function: CFunction, offer: Offer) -> Offer:
    """Under `return=too`: the offer with the type of just the second of the result's two parts."""
    parts = typing.get_args(offer.returns) if typing.get_origin(offer.returns) is tuple else ()
    if not function.returns.number or (offer.returns is not Any and len(parts) != 2):
        raise RefineError(
            f"--args does not fit {function.declaration}: return=too is for a result that is a pair of a "
            "returned number and what is written. Leave that entry out."
        )
    return replace(offer, returns=parts[1]) if parts else offer


def locate(
    function: CFunction, offer: Offer, types: Mapping[str, CType], has_items: bool, terms: Terms
) -> ResultLocation:
    """Work out where the function leaves its result. `types` has each parameter's type, by role."""
    result, gives = _located(function, offer, types, has_items, terms), function.returns
    statuses = range(2) if gives.kind == "bool" else gives.integers
    if terms.returns and not result.is_written:
        cause = f"return={terms.returns} is for a function that writes its result to a buffer"
    elif terms.status is not None and not (gives.integer and gives.wrap(terms.status) in statuses):
        cause = f"it cannot return {terms.status}"
    elif terms.result and not (result.place == "sequence" and _is_text(result.hints, result.holder, types)):
        cause = f"result={terms.result} is for a text that is written to a buffer of characters"
    elif result.terminated and roles.is_measured(result.holder, list(types)) and result.holder != "out":
        cause = "result=string is not for an array that comes with its length and is changed in place"
    elif terms.room and (result.place != "sequence" or offer.room):
        cause = "room=measured is for a sequence of unknown length that is written to a buffer"
    else:
        return result
    raise RefineError(f"--args does not fit {function.declaration}: {cause}. Leave that entry out.")


def _is_text(hints: frozenset[Any], holder: str, types: Mapping[str, CType]) -> bool:
    """Whether a sequence in the buffer `holder` may be read as a str or as bytes."""
    type = types[holder]
    if type.kind != "integer" or not holds_characters(type) or (holder == "out" and not type.size):
        return False
    return not hints.isdisjoint((str, bytes)) or (Any in hints and holder != "out")


def bare(hint: Any) -> Any:
    """The hint without any bounds, and with bytes for a bytearray."""
    if typing.get_origin(hint) is typing.Annotated:
        return bare(typing.get_args(hint)[0])
    return bytes if hint is bytearray else hint


def _located(
    function: CFunction, offer: Offer, types: Mapping[str, CType], has_items: bool, terms: Terms
) -> ResultLocation:
    returns, gives, writes = offer.returns, function.returns, "out" in types
    returns = bare(returns)
    is_optional = type(None) in typing.get_args(returns) and typing.get_origin(returns) is not tuple
    options = list(map(bare, typing.get_args(returns))) if is_optional else [returns]
    hints = frozenset(typing.get_origin(each) or each for each in options)
    inner = next((typing.get_args(each) for each in options if typing.get_args(each)), ())
    arity = len(inner) if tuple in hints and ... not in inner else 0
    enumeration: Any = next((each for each in hints if isinstance(each, enum.EnumType)), None)
    first_array = offer.arrays[0] if offer.arrays else ""
    holder = "out" if writes else first_array
    in_place = (gives.void or bool(terms.returns)) and bool(offer.arrays) and not types[offer.arrays[0]].const
    is_sequence = not hints.isdisjoint(_SEQUENCES) or (
        returns is Any and bool(offer.arrays) and (writes or in_place)
    )
    if writes and (arity or not is_sequence):
        return ResultLocation("entries", hints, "out", arity, of_bools=bool in inner, enumeration=enumeration)
    is_measured = any(roles.is_measured(name, list(types)) for name in offer.arrays)
    takes_strings = bool(offer.arrays) and not is_measured
    returns_text = bool(hints & {str, bytes}) and gives.pointer and gives.size == 1
    if returns_text and not (writes or is_measured or terms.returns):
        return ResultLocation("string", hints)
    if is_sequence:
        is_status = bool(terms.returns) or (gives.kind == "bool" and offer.is_open)
        counted = gives.integer and not (offer.fills_room or is_status)
        if not holder or arity or (types[holder].const and holder != "out" and (gives.void or is_status)):
            raise NeedsShim(function, "it has no parameter to write the result to")
        if counted:  # An object's count, or that of a prefix of a const string, is all that there is.
            is_usual = takes_strings and not offer.handles and (writes or not types[holder].const)
        else:
            is_usual = takes_strings or (str in hints and not offer.arrays)
        ends_in_nul = terms.result == "string" if terms.result else is_usual
        terminated = ends_in_nul and _is_text(hints, holder, types)
        shows_length = bool(offer.arrays or terminated or terms.room) and not offer.room
        if not (counted or offer.fills_room or (shows_length and (is_status or not gives.pointer))):
            raise NeedsShim(function, f"it returns {gives.declaring()}, and not the length of the result")
        return ResultLocation("sequence", hints, holder, 0, counted, terminated, of_bools=bool in inner)
    if gives.void and not (offer.is_open and (offer.typed or offer.handles)):
        raise NeedsShim(function, "it returns nothing, and has no parameter to write the result to")
    if not offer.is_open and (gives.kind not in ("integer", "bool")):
        raise NeedsShim(function, f"there is no way to read the {gives.declaring()} that it returns")
    if not offer.observed:
        return ResultLocation("returned", hints)
    if gives.pointer:
        array = types[holder] if holder else None
        place = _pointed_to(function, offer, array, has_items) if hints != {bool} else "returned"
        return ResultLocation(place, hints, holder if place == "index" else "")
    if not (offer.typed or gives.void or gives.kind != "integer"):
        raise RefineError(
            f"{function.name} returns an integer, which may stand for a bool or for None. "
            "Say which with `returns` in the spec, as in returns=int, or in a class with a hint: `-> int`."
        )
    return ResultLocation("returned", hints, enumeration=enumeration)


def _pointed_to(function: CFunction, offer: Offer, array: CType | None, has_items: bool) -> Place:
    """What a returned pointer stands for. `array` is the type of the first array, if there is one."""
    gives = function.returns
    if gives.untyped and has_items:
        return "item"
    is_plain = gives.kind in ("integer", "bool", "float")
    if array and is_plain and (gives.size in (0, array.size) or not array.size or not offer.is_open):
        return "index"
    if offer.passed_on or (offer.handles and is_plain and gives.size <= 1):
        return "returned"
    if gives.size > 1:
        return "pointee"
    raise NeedsShim(function, f"it is not clear what the {gives.declaring()} that it returns stands for")


def not_found(
    stated: str | int | None, result: ResultLocation, function: CFunction, offer: Offer, terms: Terms
) -> int | str | None:
    """The return value that stands for None, or "length" or "empty". `stated` is `--not-found`.

    Gives None if no value stands for None, or only NULL does. A `bool` beside a written result says whether
    there is one, even if the spec does not allow None.
    """
    gives, word = function.returns, str(stated).lower()
    is_flag = gives.kind == "bool" and result.is_written and offer.is_open and offer.observed
    if is_flag and terms.returns != "ignored" and (stated is None or not result.optional):
        return 1 if terms.status == 0 else 0
    if not result.optional:
        return None
    if stated is None:
        return -1 if gives.integer and result.place != "entries" and terms.returns != "ignored" else None
    is_index = result.place == "index" or (result.place == "returned" and gives.integer)
    if (word == "length" and is_index and offer.arrays) or (word == "empty" and result.place == "sequence"):
        return word
    if word != "false" and not re.fullmatch(r"-?\d+", word):
        raise RefineError(
            f"--not-found {stated} does not fit {function.declaration}. Give a whole number or false; "
            "length for an index; or empty for a sequence."
        )
    value = 0 if word == "false" else int(word)
    return value if gives.integer or (gives.pointer and value == 0) else None
