"""The order in which a C function takes an operation's arguments, where its names leave that open."""

import itertools
import re
from collections.abc import Mapping, Sequence

from ...c.calling.function import CFunction
from ...c.calling.offer import Offer
from ...c.calling.roles import fits
from ...options import Options
from ...worker.binding import MOST_ORDERS, Readings

_LIKE = {"key": ("priority",), "item": ("value", "data", "element")}


def reordered(roles: Sequence[str], order: Sequence[str]) -> list[str]:
    """The roles, with those that `order` names put in that order."""
    moved = iter(order)
    return [next(moved) if role in order else role for role in roles]


def other_orders(
    create: CFunction, offers: Mapping[str, Offer], roles: Mapping[str, list[str]], options: Options
) -> Readings | None:
    """The other orders of numbers for the functions whose parameters do not have just the spec's names."""
    ours, others = {}, {}
    for name, offer in offers.items():
        parameters = create.others[name].parameters
        numbers = _numbers(create.others[name], offer, roles[name])
        if all(parameter == role for role, parameter in numbers.items()):
            continue
        if orders := [
            _stated(reordered(roles[name], order), offer)
            for order in itertools.islice(itertools.permutations(numbers), 1, MOST_ORDERS)
            if all(
                fits(role, each.type, offer, roles[name])
                for each, role in zip(parameters, reordered(roles[name], order), strict=True)
                if role in order
            )
        ]:
            ours[name], others[name] = _stated(roles[name], offer), orders
    declarations = " and ".join(create.others[name].declaration for name in others)
    return Readings.of_orders(declarations, ours, others, options, roles)


def _stated(roles: Sequence[str], offer: Offer) -> str:
    """The order of the operation's own arguments, as `--operations` has it."""
    return ",".join(role for role in roles if role in offer.names[1:])


def caveats_on_names(function: CFunction, offer: Offer, roles: list[str]) -> list[str]:
    """A sentence for each parameter that is named like one of the spec's arguments, but gets another."""
    numbers = _numbers(function, offer, roles)
    return [
        f"the parameter {name} of {function.name} received the spec's {role}, and not the spec's {other}"
        for role, name in numbers.items()
        for other in numbers
        if _suggests(name, other) and not _suggests(name, role)
    ]


def placed_by_order(function: CFunction, offer: Offer, roles: list[str]) -> str:
    """For the report's `called` line: which argument each parameter got, if that could be otherwise."""
    given = [(each.name, role) for each, role in zip(function.parameters, roles, strict=True)]
    renamed = [f"{name} gets {role}" for name, role in given if role in offer.names[1:] and name != role]
    return f"; its {', and '.join(renamed)}" if renamed and len(offer.names[1:]) > 1 else ""


def _numbers(function: CFunction, offer: Offer, roles: list[str]) -> dict[str, str]:
    """The spec's arguments that are numbers, in the function's order, each with its parameter's name."""
    given = zip(roles, function.parameters, strict=True)
    return {role: each.name for role, each in given if role in offer.numbers}


def _suggests(name: str, role: str) -> bool:
    """Whether a word of a parameter's name is the role or a word like it, or abbreviates one of those."""
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name)]
    return name == role or any(
        word == full or (len(word) >= 3 and full.startswith(word))
        for word in words
        for full in (role, *_LIKE.get(role, ()))
    )
