"""The other ways to read a prototype than the one that was guessed. explain/readings.py tries them.

`int sort(int *a, size_t n)` is first read as returning a count, but may as well return 0 for success. In
`--args`, those two readings are `xs,xs_length` and `xs,xs_length,return=0`.
"""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ...errors import RefineError
from ...options import Options
from ...worker.binding import Readings, Unclear, Variation
from . import results
from .function import CFunction
from .offer import Offer
from .results import NO_TERMS, ResultLocation, Terms
from .roles import LENGTH, fits

_MOST_READINGS = 32
_SCRATCH_ENTRIES = 1 << 20
"""The length that a scratch buffer is said to have, if a parameter asks."""
FOR_THE_RESULT = re.compile(r"(^|_)(out|de?st|res(ult|$))", re.IGNORECASE)
_FOR_WORK = re.compile(r"(^|_)(tmp|temp(?!er)|work|scratch|buf)", re.IGNORECASE)
_ONLY_A_POSITION = re.compile(r"[A-Za-z]?\d*")
"""Names such as `a`, `b` and `s2`, which say nothing but the order."""


class _Reading(NamedTuple):
    roles: list[str]
    terms: Terms = NO_TERMS

    def variation(self, how: str = "") -> Variation:
        return Variation(how, Options(args=",".join([*self.roles, *self.terms.entries])))


def require_known_return(function: CFunction, offer: Offer, roles: list[str], terms: Terms) -> None:
    """Raise Unclear if only a returned pointer is in the way, as in `char *copy(char *dst, char *src)`."""
    reader = _Reader(function, offer)
    if not (function.returns.pointer and offer.is_open) or reader.result(_Reading(roles, terms)):
        return
    readings = reader.with_terms(roles, replace(terms, returns="ignored"))
    if not terms.returns and (guesses := [each.variation().options for each in readings]):
        raise Unclear(
            f"cannot tell how to call {function.declaration}: it returns {function.returns.declaring()}, and "
            "not the length of the result. docs/c.md says under `--args` how to have that pointer ignored, "
            "and under Shims how to have it judged.",
            guesses,
        )


def other_readings(
    function: CFunction, offer: Offer, roles: list[str], terms: Terms, is_guessed: bool
) -> tuple[Readings, tuple[Variation, ...]]:
    """The readings that could clear the code of a failure, and the unlikely ones, which earn only a note.

    If the user has stated the roles, all that is left to doubt is the size of our buffer.
    """
    reader, ours = _Reader(function, offer), _Reading(roles, terms)
    larger = reader.with_more_room(ours)
    if not is_guessed:
        return Readings(function.declaration, ours.variation(), (), larger and larger.variation()), ()
    orders = [
        roles,
        *reader.with_scratch(roles),
        *reader.with_length_as_room(roles),
        *reader.exchanges(roles, likely=True),
    ]
    others = [each for order in orders for each in reader.with_terms(order) if each not in (ours, larger)]
    others.sort(
        key=lambda each: (bool(reader.warning(each)), (each.roles != roles) + len(each.terms.entries))
    )
    unlikely = [
        _Reading(order).variation("with the arguments swapped")
        for order in reader.exchanges(roles, likely=False)
    ]
    if reader.judges_return(ours):
        unlikely.append(_Reading(roles, Terms("ignored")).variation("with its return value ignored"))
    likely = tuple(each.variation(reader.warning(each)) for each in others[:_MOST_READINGS])
    warning = reader.warning(ours)
    as_scratch = _Reading(reader.with_scratch(roles)[0]).variation(warning) if warning else None
    readings = Readings(
        function.declaration, ours.variation(), likely, larger and larger.variation(warning), as_scratch
    )
    return readings, tuple(unlikely)


class _Reader:
    """Lists the readings of one function for one spec."""

    def __init__(self, function: CFunction, offer: Offer) -> None:
        self._function, self._offer, self._parameters = function, offer, function.parameters

    def result(self, reading: _Reading) -> ResultLocation | None:
        """Where the result is under the reading, or None if the function cannot be called in that way."""
        types = list(zip(reading.roles, (each.type for each in self._parameters), strict=True))
        if not all(fits(role, type, self._offer, reading.roles) for role, type in types):
            return None
        try:
            return results.locate(self._function, self._offer, dict(types), False, reading.terms)
        except RefineError:
            return None

    def with_more_room(self, reading: _Reading) -> _Reading | None:
        """The reading with its room measured, if the result could need more room than it has."""
        result = self.result(reading)
        if reading.terms.room or not result or result.place != "sequence":
            return None
        if result.holder != "out":
            is_const = self._parameters[reading.roles.index(result.holder)].type.const
            if is_const or not (result.counted or result.terminated):
                return None
        return _Reading(reading.roles, replace(reading.terms, room="measured"))

    def judges_return(self, reading: _Reading) -> bool:
        """Whether the return value is taken for a count or for a flag of success, beside a written result."""
        result = self.result(reading)
        return bool(
            result and result.is_written and (result.counted or self._function.returns.kind == "bool")
        )

    def with_terms(self, roles: list[str], terms: Terms = NO_TERMS) -> Iterator[_Reading]:
        """The likely readings that have these roles, and add to these terms on how the result is given."""
        gives, statuses = self._function.returns, [terms.returns]
        if self.judges_return(_Reading(roles, terms)) and "size_t" not in gives.spelling:
            statuses += ["0"] if gives.kind == "bool" else ["0", "1"]
        for status in statuses:
            plain = _Reading(roles, replace(terms, returns=status))
            for reading in (plain, *self._with_other_ending(plain)):
                if self.result(reading):
                    yield reading
                measured = _Reading(roles, replace(reading.terms, room="measured"))
                if self.with_more_room(reading) or (not self.result(reading) and self.result(measured)):
                    yield measured

    def _with_other_ending(self, reading: _Reading) -> list[_Reading]:
        """The reading with a NUL after a text that had none, or with none if a text has no need of it."""
        result = self.result(reading)
        if not result or result.place != "sequence":
            return []
        if not result.terminated:
            endings = [] if result.counted else ["string"]
        else:
            is_raw = (
                bytes in result.hints and not self._parameters[reading.roles.index(result.holder)].type.signed
            )
            endings = ["array"] if result.counted or is_raw else []
        return [_Reading(reading.roles, replace(reading.terms, result=each)) for each in endings]

    def _may_not_be_out(self, roles: list[str]) -> bool:
        """Whether a parameter was taken for `out` although its name does not say so."""
        return "out" in roles and not FOR_THE_RESULT.search(self._parameters[roles.index("out")].name)

    def with_scratch(self, roles: list[str]) -> list[list[str]]:
        """The roles with working memory in the place of `out`, if that is likely."""
        if not self._may_not_be_out(roles):
            return []
        new = {"out": "scratch"}
        if self._offer.room_role in roles:
            largest = self._parameters[roles.index(self._offer.room_role)].type.largest
            new[self._offer.room_role] = str(min(largest, _SCRATCH_ENTRIES))
        return [[new.get(role, role) for role in roles]]

    def with_length_as_room(self, roles: list[str]) -> list[list[str]]:
        """The roles with the room of `out` in the place of a length that comes after it, as in `strlcpy`."""
        if "out" not in roles or self._offer.room_role in roles:
            return []
        lengths = [f"{name}_length" for name in self._offer.arrays]
        return [
            [self._offer.room_role if role == length else role for role in roles]
            for length in lengths
            if length in roles[roles.index("out") :]
        ]

    def warning(self, reading: _Reading) -> str:
        """Why a pass under the reading would be unsafe, or "": what it takes for `out` may be scratch."""
        if not any(self._could_hold_result(roles, reading) for roles in self.with_scratch(reading.roles)):
            return ""
        out = self._parameters[reading.roles.index("out")]
        return f"{self._function.describe(out)} may be for the result, or only working memory"

    def _could_hold_result(self, with_scratch: list[str], reading: _Reading) -> bool:
        """Whether the first array, or the return value, could hold what the reading looks for in `out`."""
        result, gives = self.result(_Reading(with_scratch)), self._function.returns
        if result and result.place == "sequence":
            array, out = (self._parameters[reading.roles.index(role)].type for role in (result.holder, "out"))
            return not array.const and array.size == out.size
        if not result or result.place != "returned" or not gives.number or gives.kind == "bool":
            return False  # A `bool` beside `out` is judged: it must be true.
        if not _FOR_WORK.search(self._parameters[reading.roles.index("out")].name):
            return False  # A pointer to one number is nearly always for the result.
        return gives.kind == "float" or float not in result.hints

    def exchanges(self, roles: list[str], likely: bool) -> Iterator[list[str]]:
        """The roles with two of them exchanged: either the likely such orders, or the unlikely ones."""
        offer = self._offer
        lengths = [f"{name}_length" for name in offer.arrays]
        pairs = [
            *itertools.product(offer.numbers, lengths),
            *itertools.product(offer.arrays, ["out"]),
            *itertools.combinations(offer.arrays, 2),
            *itertools.combinations(offer.numbers, 2),
        ]
        for one, other in pairs:
            if one not in roles or other not in roles:
                continue
            first, second = (self._parameters[roles.index(role)] for role in (one, other))
            if other in lengths:  # The spec's `n` may share its name with a length.
                is_possible, is_likely = first.name != one or bool(LENGTH.fullmatch(one)), True
            elif other == "out":
                is_possible = first.name != one and not first.type.const and self._may_not_be_out(roles)
                is_likely = True
            else:
                is_possible = (first.name, second.name) != (one, other)
                is_likely = not all(_ONLY_A_POSITION.fullmatch(each.name) for each in (first, second))
            exchanged = _exchanged(roles, one, other)
            if is_possible and is_likely == likely and self.result(_Reading(exchanged)):
                yield exchanged


def _exchanged(roles: list[str], one: str, other: str) -> list[str]:
    """The roles with each of the two in the other's place. The length or end of an array goes with it."""
    new = {one: other, other: one}
    for part in ("_length", "_end"):
        if other != "out" or other + part in roles:
            new |= {one + part: other + part, other + part: one + part}
    return [new.get(role, role) for role in roles]
