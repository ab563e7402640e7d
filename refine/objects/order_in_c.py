"""Which of an operation's arguments goes to which parameter of its C function, where the types do not say."""

import itertools
import re
from collections.abc import Collection, Mapping

from ..c.calling.function import CFunction
from ..c.calling.offer import Offer
from ..c.calling.roles import fits

_PAYLOADS = ("item", "value", "data", "element")
_SAME, _STRONG, _WEAK = 3, 2, 1
"""How much a parameter's name says for a role."""


def in_named_order(
    functions: Mapping[str, CFunction], offers: Mapping[str, Offer], guessed: Mapping[str, list[str]]
) -> dict[str, list[str]]:
    """Each operation's guessed roles, with any two swapped whose parameters are named like each other's.

    So `push(queue, int value, int priority)` takes the spec's `push(key, item)` in the other order. An
    operation with one argument teaches a word: after `remove(queue, int task)`, a `task` is an item.
    """
    learned = {
        (each.name, role)
        for name, roles in guessed.items()
        for each, role in zip(functions[name].parameters, roles, strict=True)
        if offers[name].numbers == (role,) and len(each.name) > 1
    }
    return {name: _reordered(functions[name], offers[name], guessed[name], learned) for name in guessed}


def _reordered(
    function: CFunction, offer: Offer, roles: list[str], learned: Collection[tuple[str, str]]
) -> list[str]:
    parameters = function.parameters
    places = [at for at, role in enumerate(roles) if role in offer.numbers]
    for one, other in itertools.combinations(places, 2):
        swapped = list(roles)
        swapped[one], swapped[other] = roles[other], roles[one]
        gain = sum(
            _likeness(parameters[at].name, swapped[at], learned)
            - _likeness(parameters[at].name, roles[at], learned)
            for at in (one, other)
        )
        if gain >= _STRONG and all(fits(swapped[at], parameters[at].type, offer, swapped) for at in places):
            roles = swapped
    return roles


def placed_by_order(function: CFunction, offer: Offer, roles: list[str]) -> str:
    """For the report's `called` line: which argument each parameter got, if that could be otherwise."""
    given = [(each.name, role) for each, role in zip(function.parameters, roles, strict=True)]
    renamed = [f"{name} gets {role}" for name, role in given if role in offer.names[1:] and name != role]
    return f"; its {', and '.join(renamed)}" if renamed and len(offer.names[1:]) > 1 else ""


def _likeness(name: str, role: str, learned: Collection[tuple[str, str]]) -> int:
    """How much a parameter's name says for a role: by a word of it, an abbreviation, or a word like it."""
    if name == role:
        return _SAME
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name)]

    def abbreviates(full: str) -> bool:
        return any(word == full or (len(word) >= 3 and full.startswith(word)) for word in words)

    if (name, role) in learned or abbreviates(role) or (role == "key" and abbreviates("priority")):
        return _STRONG
    is_payload = role in _PAYLOADS and any(map(abbreviates, _PAYLOADS))
    return _WEAK if is_payload or name == role[0] else 0
