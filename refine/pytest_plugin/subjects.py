"""Which registrations a module or a test class makes tests of. Each belongs to one or the other."""

import functools
import inspect
import unittest
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import pytest

from ..project.registry import Registration, registered_as, registered_in


class Subject(NamedTuple):
    """A registration that becomes the test `name[label]`."""

    name: str
    label: str
    registration: Registration
    implementation: Any
    """What was registered or, so that they count, the outermost of the decorators above `implements`."""
    marks: list[pytest.Mark]


def is_ours(collector: pytest.Module | pytest.Class, member: object) -> bool:
    """Whether a member of a module or a class becomes a refinement's test, and so must be no plain one."""
    is_method = isinstance(collector, pytest.Class) and inspect.isfunction(member)
    return any(is_method or each.module == collector.module.__name__ for each in registered_as(member))


def of_class(collector: pytest.Class) -> Iterator[Subject]:
    for name, method, each in _methods(collector.obj) if _is_collected(collector.obj) else ():
        yield Subject(name, each.spec.name, each, method, _marks(method))


def of_module(module: pytest.Module) -> Iterator[Subject]:
    """The registrations that were made in a module, but for the methods of its test classes."""
    methods = [each for owner in _test_classes(module, module.obj) for _, _, each in _methods(owner)]
    seen = Counter[tuple[str, str]]()
    for each in registered_in(module.obj.__name__):
        if any(each is method for method in methods):
            continue
        name, label = each.target.name.rpartition(":")[2], each.spec.name
        seen[name, label] += 1
        if seen[name, label] > 1:
            label += f"-{seen[name, label]}"
        owner, outer = found_in(module.obj, name.split(".")[:-1]), found_in(module.obj, name.split("."))
        if not any(each is wrapped for wrapped in registered_as(outer)):
            outer = each.target.implementation
        inherited = _marks(owner) if inspect.isclass(owner) else []
        marks = _marks(outer) + [mark for mark in inherited if mark.name != "parametrize"]
        yield Subject(name, label, each, outer, marks)


def _methods(owner: type) -> Iterator[tuple[str, Any, Registration]]:
    members = {name: each for base in reversed(owner.__mro__) for name, each in vars(base).items()}
    for name, member in members.items():
        for each in registered_as(member) if inspect.isfunction(member) else ():
            yield name, member, each


def _test_classes(module: pytest.Module, holder: Any, around: tuple[Any, ...] = ()) -> Iterator[Any]:
    """The classes in the holder whose methods pytest would collect."""
    for name, each in vars(holder).items():
        if not inspect.isclass(each) or each in around or not _is_collected(each):
            continue
        if issubclass(each, unittest.TestCase):
            yield each
        elif module.istestclass(each, name):
            yield each
            yield from _test_classes(module, each, (*around, each))


def _is_collected(owner: Any) -> bool:
    """Whether pytest looks for tests in a class that it has taken for a test class."""
    if not getattr(owner, "__test__", True) or inspect.isabstract(owner):
        return False
    is_made_plainly = (owner.__init__, owner.__new__) == (object.__init__, object.__new__)
    return is_made_plainly or issubclass(owner, unittest.TestCase)


def found_in(module: Any, path: list[str]) -> Any:
    return functools.reduce(lambda outer, part: getattr(outer, part, None), path, module)


def _marks(value: Any) -> list[Any]:
    marks = getattr(value, "pytestmark", [])
    return [getattr(each, "mark", each) for each in (marks if isinstance(marks, list) else [marks])]
