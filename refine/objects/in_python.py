"""Making a Python object, and calling its methods."""

import contextlib
import functools
import inspect
import operator
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from ..errors import RefineError
from ..program.source import signature_of
from ..python.awaiting import Awaiter
from ..python.not_found import WORDS, NotFound, may_be_none, read_not_found
from ..python.parameters import Arrangement, Roles, Unfitting, guessed, is_a_word, is_required, parameters_of
from ..worker.binding import Binding
from ..worker.request import Request
from .model import Method, Model
from .pasting.as_python import PythonWriter
from .running import Invoke, ObjectUnderTest
from .script import Script


def subject_in_python(
    model: Model, function: Callable[..., Any], request: Request, through: Callable[..., Any] = operator.call
) -> ObjectUnderTest:
    """Bind a class or factory to the spec's operations. Methods are called as `through(method, *args)`."""
    if request.options.args is not None:
        raise RefineError(
            f"--args does not apply to {request.spec_name} in Python: each operation's parameters go by "
            "their names, or else in order. Leave it out."
        )
    name, methods = getattr(function, "__name__", "make"), model.methods
    instance = _instance(function, name)
    aliases = _aliases(instance, list(methods.values()))
    arrangements = {each: _arrangement(function, instance, methods[each], aliases) for each in methods}
    optional = [each for each in methods if methods[each].observed and may_be_none(methods[each].returns)]
    stated = request.options.not_found
    if stated is not None and not optional:
        raise RefineError("--not-found does not apply: no operation's result may be None. Leave it out.")
    missing = read_not_found(stated, WORDS, request.source)

    @contextlib.contextmanager
    def opened(script: Script) -> Iterator[Invoke]:
        with Awaiter() as awaiter:
            subject = awaiter.settled(function())

            def invoke(operation: str, values: list[Any]) -> tuple[Any, Any]:
                given = dict(zip(methods[operation].parameters, values, strict=True))
                method = functools.partial(through, getattr(subject, operation))
                result = (missing if operation in optional else NotFound()).or_none(
                    lambda: awaiter.settled(arrangements[operation].call(method, given))
                )
                return result, result

            yield invoke

    text = f"{name}(), then {', '.join(f'{each}({arrangements[each]})' for each in methods)}"
    if stated is not None:
        text += f"; {stated} is not found"
    callees = {"": function} | {each: getattr(instance, each) for each in methods}
    writer = PythonWriter(
        name,
        {each: [(slot.prefix, slot.role) for slot in arrangements[each].slots] for each in methods},
        frozenset(each for each in callees if inspect.iscoroutinefunction(callees[each])),
        frozenset(each for each in callees if inspect.isasyncgenfunction(callees[each])),
    )
    return ObjectUnderTest(opened, Binding(text, request.limits, writer=writer))


def _instance(function: Callable[..., Any], name: str) -> Any:
    """Make one object, so that its methods can be inspected."""
    if needed := [each.name for each in parameters_of(function) if is_required(each)]:
        raise RefineError(
            f"{name} needs arguments: nothing is there to pass as its parameter {needed[0]}. "
            "Check a function that takes none, and makes the object."
        )
    try:
        with Awaiter() as awaiter:
            return awaiter.settled(function())
    except Exception as error:
        raise RefineError(f"{name}() raised {error!r}. Check a function that makes the object.") from None


def _aliases(instance: Any, methods: list[Method]) -> dict[str, str]:
    """The object's own words for the spec's arguments, as its methods with one argument show them.

    If the spec's `remove(item)` is `remove(task)`, then `task` is the item in `push(task, priority)` too.
    """
    meanings = defaultdict[str, set[str]](set)
    for method in methods:
        if len(method.parameters) == 1 and callable(callee := getattr(instance, method.name, None)):
            for each in filter(is_required, parameters_of(callee)[:1]):
                meanings[each.name].update(method.parameters)
    of_the_spec = {name for method in methods for name in method.parameters}
    return {
        name: roles.pop()
        for name, roles in meanings.items()
        if len(roles) == 1 and is_a_word(name) and name not in of_the_spec
    }


def _arrangement(
    function: Callable[..., Any], instance: Any, method: Method, aliases: dict[str, str]
) -> Arrangement:
    """Which of the operation's arguments each parameter of the object's method receives."""
    name, roles = getattr(function, "__name__", "make"), Roles(tuple(method.parameters), aliases=aliases)
    callee = getattr(instance, method.name, None)
    if not callable(callee):
        raise RefineError(
            f"{name}() has no method {method.name}. Leave it out with --operations, "
            "or check a subclass that adds it."
        )
    try:
        return guessed(parameters_of(callee), roles)
    except Unfitting as cause:
        raise RefineError(
            f"{method.name}{signature_of(callee)} cannot be called with ({', '.join(roles.needed)}): "
            f"{cause}. Check a subclass whose {method.name} takes just those, and calls this one; "
            "docs/python.md#objects has an example."
        ) from None
