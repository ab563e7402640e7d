"""What each parameter of a C function receives: the one place where that is guessed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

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
_ROOM = re.compile(r"cap\w*|max\w*|room|out_?\w+", re.IGNORECASE)
_END = re.compile(r"(\w*_|[a-z])?(end|last|limit|stop)(_\w+|p|ptr|\d)?|\w+(End|Last)|e")


@dataclass(frozen=True)
class GuessedRoles:
    roles: list[str]
    """A parameter that nothing was found for has ""."""
    doubt: Parameter | None = None
    """One whose name speaks against its role."""


def guess(parameters: Sequence[Parameter], offer: Offer) -> GuessedRoles:
    """By name, and then in order."""
    dealer = _Dealer(parameters, offer)
    if offer.is_open:
        dealer.deal_generic()
    dealer.deal_ends()
    dealer.deal_by_name()
    dealer.deal_pointers()
    dealer.deal_lengths()
    dealer.deal(dealer.numbers, offer.numbers)
    return GuessedRoles(dealer.roles(), dealer.doubt)


def is_constant(role: str) -> bool:
    return role == "null" or role.removeprefix("-").isdecimal()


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
    return f"{array}_length" in roles or f"{array}_end" in roles


def _is_end_of(start: Parameter, end: Parameter) -> bool:
    is_alike = (str(start.type), start.type.kind) == (str(end.type), end.type.kind)
    return is_alike and (end.type.const or not start.type.const) and bool(_END.fullmatch(end.name))


class _Dealer:
    """Deals out the roles, the surest first."""

    def __init__(self, parameters: Sequence[Parameter], offer: Offer) -> None:
        self._parameters, self._offer = list(parameters), offer
        self._role_of = {each: each.name for each in parameters if offer.is_open and each.name in offer.names}
        self._start_of: dict[Parameter, Parameter] = {}
        """By the pointer to an array's end, the one to its start."""
        self.doubt: Parameter | None = None

    def roles(self) -> list[str]:
        role_of = dict(self._role_of)
        for end, start in self._start_of.items():
            if role_of.get(start) in self._offer.arrays:
                role_of[end] = f"{role_of[start]}_end"
        return [role_of.get(each, "") for each in self._parameters]

    @property
    def _free(self) -> list[Parameter]:
        return [each for each in self._parameters if each not in self._role_of and each not in self._start_of]

    @property
    def _pointers(self) -> list[Parameter]:
        return [each for each in self._free if each.type.pointer and each.type.kind != "function"]

    @property
    def numbers(self) -> list[Parameter]:
        return [each for each in self._free if each.type.number]

    def _left(self, roles: Sequence[str]) -> list[str]:
        return [role for role in roles if role not in self._role_of.values()]

    @property
    def _spare_pointers(self) -> int:
        return len(self._pointers) - len(self._left([*self._offer.handles, *self._offer.arrays]))

    @property
    def _spare_numbers(self) -> int:
        return len(self.numbers) - len(self._left(self._offer.numbers))

    def _next_to(self, parameter: Parameter, side: int) -> Parameter | None:
        at = self._parameters.index(parameter) + side
        return self._parameters[at] if 0 <= at < len(self._parameters) else None

    def deal(self, candidates: Sequence[Parameter], roles: Sequence[str]) -> None:
        free = [each for each in candidates if each not in self._role_of]
        self._role_of.update(zip(free, self._left(roles), strict=False))

    def deal_generic(self) -> None:
        """Callbacks, their context, and the size of the items behind a `void *`."""
        for each in self._free:
            if role := callbacks.guess(each):
                self._role_of[each] = role
        called = [
            each for each in self._parameters if self._role_of.get(each) in ("compare", "equal", "less")
        ]
        for each in called:
            if callbacks.passing(self._role_of[each], each.type) == "context":
                beside = [self._next_to(each, side) for side in (1, -1)]
                self.deal([p for p in beside if p and p.type.untyped and not p.type.const], ["context"])
        if not self._offer.arrays:
            self._deal_size_of_item()
        elif any(each.type.untyped for each in self._parameters):
            self._deal_size_of_entries(has_comparator=bool(called))

    def _deal_size_of_item(self) -> None:
        """As in put(map, const void *key, size_t key_size), if the spec has no use for it."""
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

    def _deal_size_of_entries(self, has_comparator: bool) -> None:
        """As in qsort, it follows the count unless it is named."""
        integers = [each for each in self.numbers if each.type.integer]
        sizes = [each for each in integers if ITEM_SIZE.fullmatch(each.name)]
        sizes = sizes or [each for each in integers[1:] if each.name in ("size", "sz")]
        has_count = any(LENGTH.fullmatch(each.name) for each in integers if each not in sizes[:1])
        if has_comparator and len(integers) > 1:
            self.deal(sizes or integers[1:], ["item_size"])
        elif has_comparator or (has_count and self._spare_numbers > len(self._offer.arrays)):
            self.deal(sizes, ["item_size"])

    def deal_ends(self) -> None:
        for each in self._pointers if self._offer.has_lengths and self._offer.arrays else ():
            start = self._next_to(each, -1)
            is_spare = self._spare_pointers > bool(self._offer.room)
            has_lengths = self._spare_numbers >= len(self._offer.arrays)
            may_be_out = (
                self._offer.is_open and self._spare_pointers == 1 and has_lengths and not each.type.const
            )
            if (
                start
                and start not in self._start_of
                and is_spare
                and not may_be_out
                and _is_end_of(start, each)
            ):
                self._start_of[each] = start

    def deal_by_name(self) -> None:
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
                    self.deal(named, [role])
                elif named and offer.is_text:
                    self.doubt = named[1]

    def deal_pointers(self) -> None:
        offer = self._offer
        self.deal([each for each in self._pointers if each.type.kind == "struct"], offer.handles)
        self.deal(self._pointers, offer.handles)
        self._deal_items()
        plain = [each for each in self._pointers if each.type.kind in ("integer", "bool", "float")]
        writable = [each for each in plain if not each.type.const and each not in self._start_of.values()]
        if len(plain) == len(self._left(offer.arrays)) + 1 and len(writable) == 1 and "out" in offer.derived:
            self.deal(writable, ["out"])
        if offer.is_text and plain and not self._are_apart():
            # In f(a, needle_length, b, haystack_length), the lengths say which is which.
            side = 1 if self._parameters[0].type.pointer else -1
            for each in plain:
                length = self._next_to(each, side)
                if length and length in self.numbers:
                    self.deal([each], [role for role in offer.arrays if role == offer.named(length.name)])
        self.deal(plain, offer.arrays)
        if "out" in offer.derived:
            self.deal([each for each in self._pointers if fits("out", each.type, offer, ())], ["out"])

    def _deal_items(self) -> None:
        """Numbers for which there is no other parameter go to `void *`s. One before a number is an array."""
        if not self._offer.is_open:
            return
        untyped = [each for each in self._pointers if each.type.untyped]
        untyped.sort(key=lambda each: bool(self._offer.arrays) and self._next_to(each, 1) in self.numbers)
        lengths = int("item_size" in self._role_of.values() and bool(self._offer.arrays))
        count = max(0, min(lengths - self._spare_numbers, self._spare_pointers))
        items, roles = untyped[:count], self._left(self._offer.numbers)
        payloads = [role for role in roles if _PAYLOAD.fullmatch(role)]
        if len(payloads) == len(items):  # As in push(queue, void *data, int priority).
            self.deal(items, payloads)
            return
        takers = [each for each in self._free if each in items or (each.type.number and not lengths)]
        self._role_of.update((each, role) for each, role in zip(takers, roles, strict=False) if each in items)

    def _are_apart(self) -> bool:
        """Whether the arrays stand together, and their lengths too."""
        first = [each.type.pointer for each in self._parameters if self._role_of.get(each) != "out"][:2]
        return len(set(first)) == 1

    def deal_lengths(self) -> None:
        offer, role_of = self._offer, self._role_of
        if not offer.has_lengths:
            return
        arrays = [each for each in self._parameters if role_of.get(each) in offer.arrays]
        arrays = [each for each in arrays if each not in self._start_of.values()]
        out = [each for each in self._parameters if role_of.get(each) == "out"]
        self._deal_room(out, arrays)
        spare, shared = self._spare_numbers, not any(holds_characters(each.type) for each in arrays)
        if spare < len(arrays) and not (spare == 1 and shared):
            return
        measured = [*arrays, *(out if offer.is_open and self._left([offer.room_role]) else ())][
            : max(0, spare)
        ]
        integers = [each for each in self.numbers if each.type.integer]
        # The lengths are all the integers, or those so named, or those that stand beside an array.
        named = [each for each in integers if LENGTH.fullmatch(each.name)]
        neighbours = [self._next_to(each, side) for each in measured for side in (-1, 1)]
        beside = [each for each in integers if each in neighbours]
        lengths = next((each for each in (integers, named, beside) if len(each) == len(measured)), [])
        self._pair(lengths, [role_of[each] for each in measured])

    def _deal_room(self, out: list[Parameter], arrays: list[Parameter]) -> None:
        """The number that follows `out`, if no other role needs it and its name or its place says so."""
        after = self._next_to(out[0], 1) if out else None
        if after is None or after not in self.numbers:
            return
        is_named = bool(_ROOM.fullmatch(after.name))
        are_strings = all(each.type.size and holds_characters(each.type) for each in arrays)
        if self.numbers == [after] and self._spare_numbers and are_strings:
            leads = self._parameters[0] is out[0] and out[0].type.size == 1  # As in snprintf.
            if is_named or (leads and self._offer.is_open):
                self.deal([after], [self._offer.room_role])
        elif is_named and self._spare_numbers > len(arrays):
            self.deal([after], [self._offer.room_role])

    def _pair(self, lengths: list[Parameter], arrays: list[str]) -> None:
        offer, in_order = self._offer, [f"{array}_length" for array in arrays]
        said = False
        for each in lengths:
            own = [name for name in arrays if name in each.name.split("_") or name == offer.named(each.name)]
            self.deal([each], [f"{name}_length" for name in own[:1]])
            said = said or bool(own)
        self.deal(lengths, in_order)
        if not offer.is_text or len(lengths) < 2:
            return
        if not self._are_apart():
            is_doubtful = [self._role_of[each] for each in lengths] != in_order
        else:  # In f(text, pattern, m, n), position says one thing and custom another.
            is_doubtful = not said and [offer.custom.get(each.name) for each in lengths] == arrays[::-1]
        if is_doubtful:
            self.doubt = lengths[0]
