"""Turning registrations and claims into test functions, from which pytest makes its own items."""

import functools
import inspect
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import pytest

from ..errors import RefineError
from ..run.registry import Registration, registered_as, registered_in
from .refinement import Refinement

if TYPE_CHECKING:
    from ..logic.argument import Claim

TWIN = pytest.StashKey[pytest.Function]()
"""When fuzzing: a second item for the same test, whose fixtures serve while it is fuzzed."""
_SUBJECT = "_refine"


def our_tests(collector: pytest.Collector) -> Iterator[pytest.Item]:
    if isinstance(collector, pytest.Class):
        methods = {
            name: each for base in reversed(collector.obj.__mro__) for name, each in vars(base).items()
        }
        for name, method in methods.items():
            for each in registered_as(method) if inspect.isfunction(method) else ():
                yield from _refinements(collector, name, each.spec.name, each)
    elif isinstance(collector, pytest.Module):
        seen = Counter[tuple[str, str]]()
        for each in registered_in(collector.obj.__name__):
            name, label = each.target.name.rpartition(":")[2], each.spec.name
            if not _is_test_method(collector, each.target.implementation):
                seen[name, label] += 1
                label += f"-{seen[name, label]}" * (seen[name, label] > 1)
                yield from _refinements(collector, name, label, each)
        if "refine.logic" in sys.modules:
            yield from _verifications(collector)


def refinement_of(item: pytest.Item) -> Refinement | None:
    subject = getattr(getattr(item, "callspec", None), "params", {}).get(_SUBJECT)
    return subject if isinstance(subject, Refinement) else None


def _is_test_method(module: pytest.Module, implementation: Any) -> bool:
    name = getattr(implementation, "__qualname__", "").rpartition(".")[0]
    owner = functools.reduce(lambda outer, part: getattr(outer, part, None), name.split("."), module.obj)
    return (
        inspect.isclass(owner)
        and any(each is implementation for each in vars(owner).values())
        and module.istestclass(owner, owner.__name__)
    )


def _refinements(
    collector: pytest.Module | pytest.Class, name: str, label: str, registration: Registration
) -> list[pytest.Function]:
    implementation = registration.target.implementation
    marks = list(getattr(implementation, "pytestmark", []))
    parametrized = {
        each
        for mark in (*marks, *collector.iter_markers())
        if mark.name == "parametrize"
        for each in _names(mark)
    }
    refinement = Refinement.of(registration, parametrized, isinstance(collector, pytest.Class))

    def test(*_: object, request: pytest.FixtureRequest, **values: object) -> None:
        refinement.run(request.node)

    is_here = inspect.isfunction(implementation) and implementation.__module__ == registration.module
    _dress(
        test, collector, refinement.fixtures, implementation if is_here else _at(collector, registration.line)
    )
    vars(test)["pytestmark"] = [pytest.mark.parametrize(_SUBJECT, [refinement], ids=[label]).mark, *marks]
    items = _items(collector, name, test)
    if collector.config.option.refine_fuzz is not None:
        for item, twin in zip(items, _items(collector, name, test), strict=True):
            item.stash[TWIN] = twin
    return items


def _names(parametrize: pytest.Mark) -> Sequence[str]:
    names = parametrize.args[0] if parametrize.args else parametrize.kwargs.get("argnames", ())
    return names.replace(",", " ").split() if isinstance(names, str) else list(names)


def _verifications(module: pytest.Module) -> Iterator[pytest.Item]:
    from ..logic import Argument

    for argument in dict.fromkeys(each for each in vars(module.obj).values() if type(each) is Argument):

        def test(**values: Any) -> None:
            _verify(values[_SUBJECT])

        claims = list(argument)
        labels = [f"{claim.group}/{claim.name}" for claim in claims]
        _dress(test, module, (), _at(module, 1))
        vars(test)["pytestmark"] = [pytest.mark.parametrize(_SUBJECT, claims, ids=labels).mark]
        yield from _items(module, argument.name, test)


def _verify(claim: "Claim") -> None:
    try:
        outcome = claim.outcome()
    except RefineError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
    if not outcome:
        pytest.fail(str(outcome), pytrace=False)


def _at(collector: pytest.Collector, line: int) -> Callable[[], None]:
    """A function that seems to be defined on this line of the collector's file."""

    def place() -> None: ...

    place.__code__ = place.__code__.replace(co_filename=str(collector.path), co_firstlineno=line)
    return place


def _dress(
    test: Callable[..., None], collector: pytest.Collector, fixtures: Sequence[str], place: object
) -> None:
    """Make the function a test that asks for these fixtures, and that reports show at the place."""
    first = ["self"] * isinstance(collector, pytest.Class)
    names = dict.fromkeys([*first, _SUBJECT, "request", *fixtures])
    parameters = [inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD) for name in names]
    vars(test).update(__test__=True, __wrapped__=place, __signature__=inspect.Signature(parameters))


def _items(
    collector: pytest.Module | pytest.Class, name: str, test: Callable[..., None]
) -> list[pytest.Function]:
    """An item looks its function up by name as it is made, so the test has that name for so long."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(collector.obj, name, test, raising=False)
        return list(collector.ihook.pytest_pycollect_makeitem(collector=collector, name=name, obj=test))
