"""Replacing objects wherever this process holds them. Code may have imported or made them long before."""

import contextlib
import functools
import gc
from collections import deque
from types import CellType, FunctionType, MemberDescriptorType, MethodType
from typing import Any

_DEEPEST = 5
"""How many containers that cannot be changed, one within the other, are rebuilt around an object."""


def replace_everywhere(everything: list[Any], olds: list[Any], news: list[Any], spared: list[Any]) -> None:
    """Put each of the `news` in the place of one of the `olds`, except within the `spared` objects.

    This reaches attributes, closures, default arguments and the standard containers. One that cannot be
    changed, such as a tuple, is itself replaced. `everything` lists what the garbage collector tracks.
    """
    new = {id(old): each for old, each in zip(olds, news, strict=True)}
    wanted, holders = set(map(id, everything)) - set(map(id, spared)), list[Any]()
    for _ in range(_DEEPEST):
        found = [each for each in gc.get_referrers(*olds) if id(each) in wanted] if olds else []
        holders, olds = holders + found, []
        for each in found:
            if (copy := _rebuilt(each, new)) is not None:
                new[id(each)] = copy
                olds.append(each)
    for each in everything:
        if issubclass(type(each), type):  # A class caches its attributes, so it needs `setattr`.
            for name in [name for name, value in vars(each).items() if id(value) in new]:
                with contextlib.suppress(TypeError, AttributeError):
                    type.__setattr__(each, name, new[id(vars(each)[name])])
    for holder in holders:
        _replace_in(holder, new)


def _rebuilt(holder: Any, new: dict[int, Any]) -> Any:
    """A copy of a container that cannot be changed, with the new objects in it. None for anything else."""
    kind: Any = type(holder)

    def renewed(items: Any) -> list[Any]:
        return [new.get(id(each), each) for each in items]

    if kind in (tuple, frozenset):
        return kind(renewed(holder))
    if issubclass(kind, tuple) and hasattr(kind, "_make"):
        return kind._make(renewed(holder))
    if kind is functools.partial:
        keywords = dict(zip(holder.keywords, renewed(holder.keywords.values()), strict=True))
        function, *arguments = renewed([holder.func, *holder.args])
        return functools.partial(function, *arguments, **keywords)
    if kind is MethodType:
        return kind(*renewed([holder.__func__, holder.__self__]))
    return staticmethod(*renewed([holder.__func__])) if kind is staticmethod else None


def _replace_in(holder: Any, new: dict[int, Any]) -> None:
    kind = type(holder)
    if issubclass(kind, dict):
        for key in [key for key, value in dict.items(holder) if id(value) in new]:
            dict.__setitem__(holder, key, new[id(dict.__getitem__(holder, key))])
        if kind is dict and any(id(key) in new for key in holder):
            items = [(new.get(id(key), key), value) for key, value in holder.items()]
            holder.clear()
            holder.update(items)
    for base in (base for base in (list, deque) if issubclass(kind, base)):
        for at, each in enumerate(list(base.__iter__(holder))):
            base.__setitem__(holder, at, new.get(id(each), each))
    if issubclass(kind, set):
        for each in [each for each in set.__iter__(holder) if id(each) in new]:
            set.remove(holder, each)
            set.add(holder, new[id(each)])
    if kind is CellType:
        holder.cell_contents = new.get(id(holder.cell_contents), holder.cell_contents)
    elif kind is FunctionType:
        holder.__defaults__ = new.get(id(holder.__defaults__), holder.__defaults__)
    elif kind is not dict and not issubclass(kind, type):
        with contextlib.suppress(AttributeError):
            _replace_in(object.__getattribute__(holder, "__dict__"), new)
        slots = (each for base in kind.__mro__ for each in vars(base).values())
        for slot in (each for each in slots if type(each) is MemberDescriptorType):
            with contextlib.suppress(AttributeError, KeyError, TypeError):
                slot.__set__(holder, new[id(slot.__get__(holder))])
