"""Choosing which of the functions in callbacks.c a function-pointer parameter receives."""

import ctypes
import functools
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from ..building.compiling import build_support
from ..memory.buffers import ffi
from ..prototypes.prototype import CType, Parameter
from . import items

MEANINGS = {
    "compare": "gives any negative number, 0 or any positive number, for ascending order",
    "equal": "gives 1 for equal items",
    "less": "gives 1 if the first is less",
    "hash": "is a hash of the item, and may collide",
    "destroy": "frees an object's item",
    "ignore": "does nothing",
}
"""For each role that is a callback, what the report says that the callback does."""

READING_ITEMS = ("compare", "equal", "less", "hash")
"""The callbacks that must know the type of the items."""

_NAMES = {
    "hash": r"hash",
    "equal": r"equal|(?<![a-z])eq(?![a-z])|match|same",
    "less": r"less|(?<![a-z])lt(?![a-z])|before",
    "compare": r"cmp|comp|order",
    "destroy": r"^(?!(\w*_)?on).*(free(?!z)|destr|dtor)",  # A name like on_free is only for a notice.
    "ignore": r"free|destr|dtor|release|dispose|cleanup|del",
}


def guess(parameter: Parameter) -> str:
    """The role of a callback, by its name or else its type's name. A plain `int f(a, b)` compares."""
    type = parameter.type
    fitting = [role for role in _NAMES if fits(role, type)]
    for name in (parameter.name, type.declaring()):
        for role in fitting:
            if re.search(_NAMES[role], name.lower()):
                return role
    is_nameless = len(parameter.name) <= 2 or parameter.name in ("func", "fun", "callback")
    return "compare" if "compare" in fitting and is_nameless else ""


def fits(role: str, type: CType) -> bool:
    """Whether a function pointer of this type can receive the callback that has this role."""
    if type.signature is None:
        return False
    returns, taken = type.signature.returns, [each.type for each in type.signature.parameters]
    if role == "ignore":
        return returns.void
    if role == "destroy":
        return returns.void and [each.pointer for each in taken] == [True]
    if not (returns.integer and taken and all(each.kind in ("integer", "float") for each in taken)):
        return False
    if role == "hash":
        return len(taken) == 1 or not taken[1].pointer
    is_pair = len(taken) == 2 and str(taken[0]) == str(taken[1])
    has_context = len(taken) == 3 and all(each.pointer for each in taken)
    result_fits = returns.signed and returns.size == 4 if role == "compare" else returns.size <= 4
    return (is_pair or has_context) and result_fits


def item_type(role: str, type: CType) -> CType:
    """The type of the parameter through which the callback takes an item."""
    assert type.signature is not None
    return type.signature.parameters[0 if role == "hash" else 1].type


def passing(role: str, type: CType) -> str:
    """How the callback gets its items: by "value", by "pointer", or by pointer and with a "context"."""
    assert type.signature is not None
    if not item_type(role, type).pointer:
        return "value"
    return "context" if role != "hash" and len(type.signature.parameters) == 3 else "pointer"


def can_compare_items(types: Mapping[str, CType]) -> bool:
    """Whether code that gets parameters of these roles and types can compare two items by their values.

    A hash is not enough without the items' size, since different items may have the same hash.
    """
    given = {
        role
        for role in READING_ITEMS
        if role in types and fits(role, types[role]) and item_type(role, types[role]).pointer
    }
    return bool(given - {"hash"}) or ("hash" in given and "item_size" in types)


def pointer(role: str, type: CType, element: str) -> Any:
    """The function for a parameter of this type. `element` is the type of the items behind a `void *`."""
    if role == "ignore":
        return _address("refine_ignore")
    if role == "destroy":
        return items.destructor()
    item = item_type(role, type)
    return _address(f"refine_{role}_{passing(role, type)}_{item.element if item.size else element}")


def context() -> Any:
    """The pointer that a `context` parameter receives."""
    return _address("refine_context")


def described(roles: Collection[str]) -> str:
    """What the callbacks among these roles do, for the report's `called` line."""
    return "".join(f"; {role} {meaning}" for role, meaning in MEANINGS.items() if role in roles)


@functools.cache
def _address(name: str) -> Any:
    return ffi.cast("void *", ctypes.addressof(ctypes.c_char.in_dll(_library(), name)))


@functools.cache
def _library() -> ctypes.CDLL:
    return ctypes.CDLL(str(build_support(Path(__file__).with_suffix(".c"), "-shared")))
