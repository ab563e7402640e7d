"""What the spec can pass to an operation's C function, and whether a prototype could take that."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...c.calling.offer import Offer
from ...c.calling.roles import fits, guess
from ...c.prototypes.prototype import CType, Prototype
from ...options import Options, split_args
from ..model import Method, Model


def offer_for(
    model: Model, method: Method, sequences: tuple[str, ...], known: Mapping[str, Prototype]
) -> Offer:
    """The offer to an operation's function. `known` has the prototypes of the operations that were found."""
    made = [at for at, maker in method.earlier.items() if maker not in known or known[maker].returns.pointer]
    handles = ("subject", *(method.parameters[at] for at in made))
    return Offer(
        ("subject", *method.parameters),
        method.returns,
        tuple(each for each in sequences if each not in handles),
        handles,
        typed=method.returns is not Any or not method.observed,
        observed=method.observed,
        passed_on=any(method.name in each.earlier.values() for each in model.methods.values()),
    )


def without_subject(offer: Offer) -> Offer:
    """The offer to a function that keeps its object in static variables."""
    return replace(offer, names=offer.names[1:], handles=offer.handles[1:])


def takes(prototype: Prototype, offer: Offer) -> bool:
    """Whether each parameter has a role, and each of the offer's values a parameter."""
    roles = guess(prototype.parameters, offer).roles
    return {*offer.needed} <= {*roles} and all(
        fits(role, each.type, offer, roles) for each, role in zip(prototype.parameters, roles, strict=True)
    )


def suits(prototype: Prototype, offer: Offer, subject: CType | None) -> bool:
    """Whether the function could be an operation: it takes the offer's values, and gives what is wanted.

    `subject` is the type by which the object's other functions know it, if that is known.
    """
    if not takes(prototype, offer):
        return False
    roles, gives = guess(prototype.parameters, offer).roles, prototype.returns
    types = dict(zip(roles, (each.type for each in prototype.parameters), strict=True))
    if subject and "subject" in types and _pointee(types["subject"]) != _pointee(subject):
        return False
    if offer.passed_on:
        return not gives.void or "out" in types
    if not offer.observed:  # It is there to change the object.
        return "out" not in types and not ("subject" in types and types["subject"].const)
    if "out" in types:
        return not (types["out"].untyped and gives.pointer)
    return bool(offer.arrays) or not (gives.void or (gives.kind == "struct" and offer.returns is not bool))


def _pointee(type: CType) -> tuple[object, ...]:
    """What tells the type behind one or two pointers from others, however it is spelled."""
    inner = type.target or type
    return inner.kind, inner.size, inner.extent


def handle_of(create: Prototype | None) -> CType | None:
    """The pointer that a constructor returns, or else one that it takes and that may be for the object."""
    if not create:
        return None
    taken = (each.type for each in create.parameters if each.type.kind == "struct" or each.type.target)
    return create.returns if create.returns.pointer else next(taken, None)


def has_no_handle(
    create: Prototype | None,
    operations: Mapping[str, Prototype],
    offers: Mapping[str, Offer],
    options: Options,
) -> bool:
    """Whether the functions keep the object in static variables, and so take no pointer to it."""
    with_handle = []
    for name, prototype in operations.items():
        stated = split_args(options.operation_args.get(name, ""))
        if stated != [""] and len(stated) == len(prototype.parameters):
            needs_none, may_take = "subject" not in stated, "subject" in stated
        else:
            needs_none = takes(prototype, without_subject(offers[name]))
            may_take = takes(prototype, offers[name])
        if not needs_none:
            return False
        with_handle.append(may_take)
    return not any(with_handle) if handle_of(create) else not all(with_handle)
