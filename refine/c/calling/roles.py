"""Guessing the role of each parameter of a C function: which value of an `Offer` it receives.

For `find(char *hay, size_t n, char *needle)`, the roles might be `text, text_length, pattern`.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ...options import quoted_string
from ..prototypes.prototype import CType, Parameter
from . import callbacks
from .offer import Offer
from .values import holds_characters

GENERIC = (*callbacks.MEANINGS, "context", "item_size")
"""The roles of code that works on items of any type."""

LENGTH = re.compile(
    r"[nm][ab\d]?|nmemb|nel\w*|n_\w+|num\w*|len\w*|\w*(len|length|size|count)_?\d?", re.IGNORECASE
)
ITEM_SIZE = re.compile(
    r"(e|el|elt|elem|element|item|obj|object|member|memb|type|entry|value|val|key|record|unit)_?"
    r"(size|sz|width|len|length|bytes)|size_?of\w*|width|stride|es",
    re.IGNORECASE,
)
_PAYLOAD = re.compile(r"item|val(ue)?|data|payload|elem(ent)?|obj(ect)?")
ROOM = re.compile(r"cap\w*|max\w*|room|out_?\w+", re.IGNORECASE)
_END = re.compile(r"(\w*_|[a-z])?(end|last|limit|stop)(_\w+|p|ptr|\d)?|\w+(End|Last)|e")


@dataclass(frozen=True)
class GuessedRoles:
    """A guess at what each parameter receives. It may be incomplete."""

    roles: list[str]
    """The role of each parameter, or "" where none was found."""
    doubt: Parameter | None = None
    """A parameter whose name speaks against its role, if there is one."""


def guess(parameters: Sequence[Parameter], offer: Offer) -> GuessedRoles:
    """Guess the parameters' roles from their names and types, and then from their order."""
    guesser = _RoleGuesser(parameters, offer)
    if offer.is_open:
        guesser.assign_generic()
    guesser.assign_ends()
    guesser.assign_by_name()
    guesser.assign_pointers()
    guesser.assign_lengths()
    guesser.assign(guesser.numbers, offer.numbers)
    return GuessedRoles(guesser.roles(), guesser.doubt)


def is_constant(role: str) -> bool:
    """Whether the role is a fixed argument: `null`, `scratch`, a whole number or a quoted string."""
    return role in ("null", "scratch") or role.removeprefix("-").isdecimal() or is_string(role)


def is_string(role: str) -> bool:
    return quoted_string(role) is not None


def takes_string(role: str, type: CType) -> bool:
    """Whether a parameter can take the quoted string: as a pointer to it, or as its only character."""
    text = quoted_string(role) or ""
    if type.pointer:
        return type.kind == "integer" and holds_characters(type)
    return type.integer and len(text) == 1 and ord(text) < 1 << 8 * type.size


def fits(role: str, type: CType, offer: Offer, roles: Sequence[str]) -> bool:
    """Whether a parameter of this type can have the role, in a call with all these `roles`."""
    if role in offer.handles:
        return type.pointer
    if role in offer.arrays:
        return _takes_array(type, offer, roles)
    if role in offer.names:
        return (type.integer or (type.number and offer.is_open)) or (offer.is_open and type.untyped)
    if role in ("null", "context"):
        return type.pointer
    if role == "scratch":
        return type.pointer and type.kind != "function" and not type.const
    if is_string(role):
        return takes_string(role, type)
    if role == offer.room_role and "out" not in roles:
        return False
    if role in callbacks.MEANINGS:
        return callbacks.fits(role, type)
    if role == "out":
        is_item = type.untyped or (type.target is not None and type.target.untyped)
        return type.pointer and (is_item or type.size > 0) and (offer.is_open or _of_integers(type))
    if role.endswith("_end"):
        return type.pointer and type.kind in ("integer", "bool", "float")
    return bool(role) and type.number and (is_constant(role) or type.integer)


def _of_integers(type: CType) -> bool:
    return type.size > 0 and type.kind != "float"


def _takes_array(type: CType, offer: Offer, roles: Sequence[str]) -> bool:
    if not type.pointer or type.kind not in ("integer", "bool", "float"):
        return False
    if offer.is_text:
        return holds_characters(type)
    if not offer.has_lengths:
        return _of_integers(type)
    return holds_characters(type) or any(is_measured(name, roles) for name in offer.arrays)


def is_measured(array: str, roles: Sequence[str]) -> bool:
    """Whether one of the roles gives the array's length or its end."""
    return f"{array}_length" in roles or f"{array}_end" in roles


def is_end_of(start: Parameter, end: Parameter) -> bool:
    is_alike = (str(start.type), start.type.kind) == (str(end.type), end.type.kind)
    return is_alike and (end.type.const or not start.type.const) and bool(_END.fullmatch(end.name))


class _RoleGuesser:
    """Assigns roles to parameters in several passes, the surest first."""

    def __init__(self, parameters: Sequence[Parameter], offer: Offer) -> None:
        self._parameters, self._offer = list(parameters), offer
        self._role_of = {each: each.name for each in parameters if offer.is_open and each.name in offer.names}
        self._start_of: dict[Parameter, Parameter] = {}
        """For each parameter that points to an array's end, the parameter that points to its start."""
        self.doubt: Parameter | None = None

    def roles(self) -> list[str]:
        role_of = dict(self._role_of)
        for end, start in self._start_of.items():
            if role_of.get(start) in self._offer.arrays:
                role_of[end] = f"{role_of[start]}_end"
        return [role_of.get(each, "") for each in self._parameters]

    @property
    def _unassigned(self) -> list[Parameter]:
        return [each for each in self._parameters if each not in self._role_of and each not in self._start_of]

    @property
    def _pointers(self) -> list[Parameter]:
        return [each for each in self._unassigned if each.type.pointer and each.type.kind != "function"]

    @property
    def numbers(self) -> list[Parameter]:
        return [each for each in self._unassigned if each.type.number]

    def _unused(self, roles: Sequence[str]) -> list[str]:
        return [role for role in roles if role not in self._role_of.values()]

    @property
    def _spare_pointers(self) -> int:
        """How many more pointer parameters are unassigned than the offer still needs."""
        return len(self._pointers) - len(self._unused([*self._offer.handles, *self._offer.arrays]))

    @property
    def _spare_numbers(self) -> int:
        return len(self.numbers) - len(self._unused(self._offer.numbers))

    def _next_to(self, parameter: Parameter, side: int) -> Parameter | None:
        at = self._parameters.index(parameter) + side
        return self._parameters[at] if 0 <= at < len(self._parameters) else None

    def assign(self, candidates: Sequence[Parameter], roles: Sequence[str]) -> None:
        """Give the roles that are still unused to the candidates that have none, in order."""
        free = [each for each in candidates if each not in self._role_of]
        self._role_of.update(zip(free, self._unused(roles), strict=False))

    def assign_generic(self) -> None:
        """Find the callbacks, their context, and the size of the items behind a `void *`."""
        for each in self._unassigned:
            if role := callbacks.guess(each):
                self._role_of[each] = role
        comparisons = [
            each for each in self._parameters if self._role_of.get(each) in ("compare", "equal", "less")
        ]
        for each in comparisons:
            if callbacks.passing(self._role_of[each], each.type) == "context":
                beside = [self._next_to(each, side) for side in (1, -1)]
                self.assign([p for p in beside if p and p.type.untyped and not p.type.const], ["context"])
        if not self._offer.arrays:
            self._assign_size_of_item()
        elif any(each.type.untyped for each in self._parameters):
            self._assign_size_of_entries(has_comparator=bool(comparisons))

    def _assign_size_of_item(self) -> None:
        """Find a size after an item, as in put(map, void *key, size_t key_size), if the spec can spare it."""
        untyped = [each for each in self._pointers if each.type.untyped]
        for each in self.numbers:
            before = self._next_to(each, -1)
            follows_item = before is not None and before.type.untyped and before is not self._parameters[0]
            is_named = ITEM_SIZE.fullmatch(each.name) or each.name in ("size", "len", "length")
            if (
                follows_item
                and is_named
                and self._spare_numbers + min(len(untyped), self._spare_pointers) > 0
            ):
                self._role_of[each] = "item_size"

    def _assign_size_of_entries(self, has_comparator: bool) -> None:
        """Find the size of an array's entries: by its name, or else after the count, as in qsort."""
        integers = [each for each in self.numbers if each.type.integer]
        sizes = [each for each in integers if ITEM_SIZE.fullmatch(each.name)]
        sizes = sizes or [each for each in integers[1:] if each.name in ("size", "sz")]
        has_count = any(LENGTH.fullmatch(each.name) for each in integers if each not in sizes[:1])
        if has_comparator and len(integers) > 1:
            self.assign(sizes or integers[1:], ["item_size"])
        elif has_comparator or (has_count and self._spare_numbers > len(self._offer.arrays)):
            self.assign(sizes, ["item_size"])

    def assign_ends(self) -> None:
        """Find the pointers to the ends of arrays, as in f(first, last)."""
        if not (self._offer.has_lengths and self._offer.arrays):
            return
        kept_for_out = 1 if self._offer.room else 0
        for each in self._pointers:
            start = self._next_to(each, -1)
            is_spare = self._spare_pointers > kept_for_out
            has_lengths = self._spare_numbers >= len(self._offer.arrays)
            may_be_out = (
                self._offer.is_open and self._spare_pointers == 1 and has_lengths and not each.type.const
            )
            if (
                start
                and start not in self._start_of
                and is_spare
                and not may_be_out
                and is_end_of(start, each)
            ):
                self._start_of[each] = start

    def assign_by_name(self) -> None:
        offer = self._offer
        out = ["out"] if self._spare_pointers > 0 and "out" in offer.derived else []
        optional = offer.optional if self._spare_numbers > 0 else ()
        groups = [(self._pointers, [*offer.arrays, *out]), (self.numbers, [*offer.numbers, *optional])]
        for candidates, roles in groups:
            for role in roles:
                named = [each for each in candidates if offer.named(each.name) == role]
                if offer.is_text and role != "out":
                    named = [each for each in named if fits(role, each.type, offer, ())]
                if len(named) == 1:
                    self.assign(named, [role])
                elif named and offer.is_text:
                    self.doubt = named[1]

    def assign_pointers(self) -> None:
        offer = self._offer
        self.assign([each for each in self._pointers if each.type.kind == "struct"], offer.handles)
        self.assign(self._pointers, offer.handles)
        self._assign_items()
        plain = [each for each in self._pointers if each.type.kind in ("integer", "bool", "float")]
        writable = [each for each in plain if not each.type.const and each not in self._start_of.values()]
        if (
            len(plain) == len(self._unused(offer.arrays)) + 1
            and len(writable) == 1
            and "out" in offer.derived
        ):
            self.assign(writable, ["out"])
        if offer.is_text and plain and not self._are_arrays_adjacent():
            # In f(a, needle_length, b, haystack_length), the lengths say which is which.
            side = 1 if self._parameters[0].type.pointer else -1
            for each in plain:
                length = self._next_to(each, side)
                if length and length in self.numbers:
                    self.assign([each], [role for role in offer.arrays if role == offer.named(length.name)])
        self.assign(plain, offer.arrays)
        if "out" in offer.derived:
            self.assign([each for each in self._pointers if fits("out", each.type, offer, ())], ["out"])

    def _assign_items(self) -> None:
        """Pass numbers that lack a parameter as `void *` items. A `void *` before a number is tried last."""
        if not self._offer.is_open:
            return
        untyped = [each for each in self._pointers if each.type.untyped]
        untyped.sort(key=lambda each: bool(self._offer.arrays) and self._next_to(each, 1) in self.numbers)
        lengths = 1 if "item_size" in self._role_of.values() and self._offer.arrays else 0
        count = max(0, min(lengths - self._spare_numbers, self._spare_pointers))
        items, roles = untyped[:count], self._unused(self._offer.numbers)
        payloads = [role for role in roles if _PAYLOAD.fullmatch(role)]
        if len(payloads) == len(items):  # As in push(queue, void *data, int priority).
            self.assign(items, payloads)
            return
        receivers = [each for each in self._unassigned if each in items or (each.type.number and not lengths)]
        for each, role in zip(receivers, roles, strict=False):
            if each in items:
                self._role_of[each] = role

    def _are_arrays_adjacent(self) -> bool:
        """Whether the arrays stand together, as in f(a, b, n, m), and not each beside its length."""
        first = [each.type.pointer for each in self._parameters if self._role_of.get(each) != "out"][:2]
        return len(set(first)) == 1

    def assign_lengths(self) -> None:
        offer, role_of = self._offer, self._role_of
        if not offer.has_lengths:
            return
        arrays = [each for each in self._parameters if role_of.get(each) in offer.arrays]
        arrays = [each for each in arrays if each not in self._start_of.values()]
        out = [each for each in self._parameters if role_of.get(each) == "out"]
        self._assign_room(out, arrays)
        spare, shared = self._spare_numbers, not any(holds_characters(each.type) for each in arrays)
        if spare < len(arrays) and not (spare == 1 and shared):
            return
        measurable = arrays + out if offer.is_open and self._unused([offer.room_role]) else arrays
        measured = measurable[: max(0, spare)]
        integers = [each for each in self.numbers if each.type.integer]
        # The lengths are all the integers, or those so named, or those that stand beside an array.
        named = [each for each in integers if LENGTH.fullmatch(each.name)]
        neighbours = [self._next_to(each, side) for each in measured for side in (-1, 1)]
        beside = [each for each in integers if each in neighbours]
        lengths = next((each for each in (integers, named, beside) if len(each) == len(measured)), [])
        self._pair(lengths, [role_of[each] for each in measured])

    def _assign_room(self, out: list[Parameter], arrays: list[Parameter]) -> None:
        """Take the number after `out` for its room, if it is spare and its name or its position says so."""
        after = self._next_to(out[0], 1) if out else None
        if after is None or after not in self.numbers:
            return
        is_named = bool(ROOM.fullmatch(after.name))
        are_strings = all(each.type.size and holds_characters(each.type) for each in arrays)
        if self.numbers == [after] and self._spare_numbers and are_strings:
            leads = self._parameters[0] is out[0] and out[0].type.size == 1  # As in snprintf.
            if is_named or (leads and self._offer.is_open):
                self.assign([after], [self._offer.room_role])
        elif is_named and self._spare_numbers > len(arrays):
            self.assign([after], [self._offer.room_role])

    def _pair(self, lengths: list[Parameter], arrays: list[str]) -> None:
        """Say which array each length measures: by its name, or else in order."""
        offer, in_order = self._offer, [f"{array}_length" for array in arrays]
        is_named = False
        for each in lengths:
            own = [name for name in arrays if name in each.name.split("_") or name == offer.named(each.name)]
            self.assign([each], [f"{name}_length" for name in own[:1]])
            is_named = is_named or bool(own)
        self.assign(lengths, in_order)
        if not offer.is_text or len(lengths) < 2:
            return
        if not self._are_arrays_adjacent():
            is_doubtful = [self._role_of[each] for each in lengths] != in_order
        else:  # In f(text, pattern, m, n), the order says that m measures the text, but n usually does.
            is_doubtful = not is_named and [offer.custom.get(each.name) for each in lengths] == arrays[::-1]
        if is_doubtful:
            self.doubt = lengths[0]
