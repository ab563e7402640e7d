"""Replacing objects wherever this process holds them. Code may have imported or made them long before."""

import contextlib
import gc
from collections.abc import Callable
from types import CellType, FunctionType, MemberDescriptorType
from typing import Any


def replace_everywhere(
    everything: list[Any], olds: list[Any], stand_in: Callable[[Any], Any], spared: list[Any]
) -> None:
    """Put `stand_in(old)` in the place of each of the `olds`, except within the `spared` objects.

    This reaches dictionaries, lists, attributes, closures and default arguments, but not tuples or sets.
    `everything` lists the objects that the garbage collector tracks.
    """
    left_alone = {id(olds), *map(id, spared)}
    holders = [each for each in gc.get_referrers(*olds) if id(each) not in left_alone]
    new = {id(each): stand_in(each) for each in olds}
    for each in everything:
        if type(each) is FunctionType and each.__defaults__ and new.keys() & map(id, each.__defaults__):
            each.__defaults__ = tuple(new.get(id(value), value) for value in each.__defaults__)
        elif issubclass(type(each), type):  # A class caches its attributes, so it needs `setattr`.
            for name in [name for name, value in vars(each).items() if id(value) in new]:
                with contextlib.suppress(TypeError, AttributeError):
                    type.__setattr__(each, name, new[id(vars(each)[name])])
    for holder in holders:
        _replace_in(holder, new)


def _replace_in(holder: Any, new: dict[int, Any]) -> None:
    kind = type(holder)
    if issubclass(kind, dict):
        for key in [key for key, value in dict.items(holder) if id(value) in new]:
            dict.__setitem__(holder, key, new[id(dict.__getitem__(holder, key))])
    if kind is list:
        holder[:] = [new.get(id(each), each) for each in holder]
    elif kind is CellType:
        holder.cell_contents = new.get(id(holder.cell_contents), holder.cell_contents)
    elif kind is not dict and not issubclass(kind, type):
        with contextlib.suppress(AttributeError):
            _replace_in(object.__getattribute__(holder, "__dict__"), new)
        slots = (each for base in kind.__mro__ for each in vars(base).values())
        for slot in (each for each in slots if type(each) is MemberDescriptorType):
            with contextlib.suppress(AttributeError, KeyError, TypeError):
                slot.__set__(holder, new[id(slot.__get__(holder))])
