"""Turning registrations and claims into test functions, from which pytest makes its own items."""

import inspect
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pytest

from ..errors import RefineError
from ..program.source import signature_of
from . import in_unittest, unchecked
from .refinement import Refinement
from .subjects import Subject, is_ours, of_class, of_module

if TYPE_CHECKING:
    from ..logic.triple import Obligation

FUZZ_ITEM = pytest.StashKey[pytest.Function]()
"""When fuzzing: the key of a second item for the same test, whose fixtures serve while it is fuzzed."""
_SUBJECT = "_refine"
_Node = pytest.Item | pytest.Collector


def with_our_tests(collector: pytest.Collector, collected: list[_Node]) -> list[_Node]:
    """What pytest has collected from a module or a test class, with the items that refine adds."""
    ours: list[pytest.Item] = []
    if isinstance(collector, pytest.Class):
        ours += [item for subject in of_class(collector) for item in _refinements(collector, subject)]
        # In a TestCase, pytest asks no hook before it takes a registered method for a plain test.
        collected = [
            each
            for each in collected
            if not is_ours(collector, inspect.getattr_static(collector.obj, each.name, None))
        ]
    elif isinstance(collector, pytest.Module):
        collector.session.stash.setdefault(unchecked.COLLECTED, []).append(collector.obj.__name__)
        ours += [item for subject in of_module(collector) for item in _refinements(collector, subject)]
        if "refine.logic" in sys.modules:
            ours += _verifications(collector)
    return [*collected, *ours]


def refinement_of(item: pytest.Item) -> Refinement | None:
    subject = getattr(getattr(item, "callspec", None), "params", {}).get(_SUBJECT)
    return subject if isinstance(subject, Refinement) else None


def _refinements(collector: pytest.Module | pytest.Class, subject: Subject) -> Sequence[pytest.Item]:
    name, label, registration, implementation, marks = subject
    parametrized = {
        each
        for mark in (*marks, *collector.iter_markers())
        if mark.name == "parametrize"
        for each in _names(mark)
    }
    target = replace(registration.target, implementation=implementation)

    def is_fixture(name: str) -> bool:
        return name == "request" or bool(collector.session._fixturemanager.getfixturedefs(name, collector))

    is_method = isinstance(collector, pytest.Class)
    refinement = Refinement.of(registration.spec, target, parametrized, is_method, is_fixture)
    if isinstance(collector, pytest.Module) and _lacks_its_instance(refinement):
        return [unchecked.stray_method(collector, registration, f"{name}[{label}]")]

    def test(*_: object, request: pytest.FixtureRequest, **values: object) -> None:
        refinement.run(request.node)

    marks = [*marks, *in_unittest.marks(implementation, getattr(collector, "cls", None))]
    inner = inspect.unwrap(implementation) if callable(implementation) else None
    place = _at(str(collector.path), registration.line)
    if inspect.isfunction(inner) and inner.__module__ == registration.module:
        place = _at(inner.__code__.co_filename, inner.__code__.co_firstlineno)
    _dress(test, collector, refinement.fixtures, place)
    vars(test)["pytestmark"] = [pytest.mark.parametrize(_SUBJECT, [refinement], ids=[label]).mark, *marks]
    items = _items(collector, name, test)
    for item in items:
        item.stash[unchecked.REGISTRATION] = registration
    if collector.config.option.refine_fuzz is not None:
        for item, fuzz_item in zip(items, _items(collector, name, test), strict=True):
            item.stash[FUZZ_ITEM] = fuzz_item
    return items


def _lacks_its_instance(refinement: Refinement) -> bool:
    """Whether the implementation is a method, and the spec has no argument to spare for its `self`."""
    method = refinement.target.implementation
    if not (refinement.fixtures and inspect.isfunction(method)):
        return False
    return next(iter(signature_of(method).parameters), "") in ("self", "cls")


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
        outcomes = [each.with_proof if argument._proves else each.outcome for each in claims]
        _dress(test, module, (), _at(str(module.path), 1))
        vars(test)["pytestmark"] = [pytest.mark.parametrize(_SUBJECT, outcomes, ids=labels).mark]
        yield from _items(module, argument.name, test)


def _verify(decide: "Callable[[], Obligation]") -> None:
    try:
        outcome = decide()
    except RefineError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
    if not outcome:
        pytest.fail(str(outcome), pytrace=False)
    if outcome.proved is False:
        warnings.warn(pytest.PytestWarning(str(outcome)), stacklevel=1)


def _at(file: str, line: int) -> Callable[[], None]:
    """A function that seems to be defined on this line of the file."""

    def place() -> None: ...

    place.__code__ = place.__code__.replace(co_filename=file, co_firstlineno=line)
    return place


def _dress(
    test: Callable[..., None], collector: pytest.Collector, fixtures: Sequence[str], place: object
) -> None:
    """Make the function a test that asks for these fixtures, and that reports show at the place."""
    first = ["self"] if isinstance(collector, pytest.Class) else []
    names = dict.fromkeys([*first, _SUBJECT, "request", *fixtures])
    parameters = [inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD) for name in names]
    vars(test).update(__test__=True, __wrapped__=place, __signature__=inspect.Signature(parameters))


def _items(
    collector: pytest.Module | pytest.Class, name: str, test: Callable[..., None]
) -> list[pytest.Function]:
    """Have pytest make items of a test function. It looks the function up by name, so that name is lent."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(collector.obj, name, test, raising=False)
        items = collector.ihook.pytest_pycollect_makeitem(collector=collector, name=name, obj=test)
    if not items:
        raise collector.CollectError(f"a plugin kept pytest from making a test of {name}. Turn it off.")
    return list(items)
