"""Where a C function leaves its result, and which value means that it found nothing."""

import enum
import re
import typing
from collections import abc
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ...errors import RefineError
from ..prototypes.prototype import CType
from . import roles
from .function import CFunction
from .offer import Offer
from .refusals import NeedsShim

_SEQUENCES = (list, tuple, set, frozenset, bytes, str, abc.Sequence, abc.Iterable, abc.Set)

Place = Literal["returned", "index", "item", "pointee", "string", "entries", "sequence"]
"""Where a result is found:

- "returned": the return value itself.
- "index", "item", "pointee", "string": a returned pointer into the first array, to an item, to a number, or
  to a NUL-terminated string.
- "entries": a fixed number of entries of `out`.
- "sequence": the start of `out`, or of the first array.
"""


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
    of_bools: bool = False
    enumeration: type[enum.Enum] | None = None

    @property
    def optional(self) -> bool:
        return type(None) in self.hints


def locate(function: CFunction, offer: Offer, types: Mapping[str, CType], has_items: bool) -> ResultLocation:
    """Work out where the function leaves its result. `types` has each parameter's type, by role."""
    returns, gives, writes = offer.returns, function.returns, "out" in types
    options = typing.get_args(returns) if type(None) in typing.get_args(returns) else (returns,)
    hints = frozenset(typing.get_origin(each) or each for each in options)
    inner = next((typing.get_args(each) for each in options if typing.get_args(each)), ())
    arity = len(inner) if tuple in hints and ... not in inner else 0
    enumeration: Any = next((each for each in hints if isinstance(each, enum.EnumType)), None)
    first_array = offer.arrays[0] if offer.arrays else ""
    holder = "out" if writes else first_array
    in_place = gives.void and bool(offer.arrays) and not types[offer.arrays[0]].const
    is_sequence = not hints.isdisjoint(_SEQUENCES) or (
        returns is Any and bool(offer.arrays) and (writes or in_place)
    )
    if writes and (arity or not is_sequence):
        return ResultLocation("entries", hints, "out", arity, of_bools=bool in inner, enumeration=enumeration)
    is_measured = any(roles.is_measured(name, list(types)) for name in offer.arrays)
    if hints & {str, bytes} and gives.pointer and gives.size == 1 and not (writes or is_measured):
        return ResultLocation("string", hints)
    if is_sequence:
        counted = gives.integer and not offer.fills_room
        has_length = counted or offer.fills_room or (offer.arrays and not (offer.room or gives.pointer))
        if not holder or arity or (types[holder].const and holder != "out" and gives.void):
            raise NeedsShim(function, "it has no parameter to write the result to")
        if not has_length:
            raise NeedsShim(function, f"it returns {gives.declaring()}, and not the length of the result")
        return ResultLocation("sequence", hints, holder, counted=counted, of_bools=bool in inner)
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
            "Say which with `returns` in the spec, as in returns=int."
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
    stated: str | int | None, result: ResultLocation, function: CFunction, offer: Offer
) -> int | str | None:
    """The return value that stands for None, or "length" or "empty". `stated` is `--not-found`.

    Gives None if no value stands for None, or only NULL does.
    """
    if not result.optional:
        return None
    gives, word = function.returns, str(stated).lower()
    if stated is None and result.place == "entries" and gives.kind == "bool":
        return 0
    if stated is None:
        return -1 if gives.integer and result.place != "entries" else None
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
