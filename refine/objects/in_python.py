"""Making a Python object, and calling its methods."""

import contextlib
import functools
import inspect
import itertools
import operator
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ..errors import RefineError
from ..program.source import signature_of
from ..python.awaiting import Awaiter
from ..python.not_found import WORDS, NotFound, may_be_none, read_not_found
from ..python.parameters import (
    Arrangement,
    Roles,
    Unfitting,
    by_shared_names,
    caveats_on_names,
    guessed,
    is_required,
    parameters_of,
)
from ..worker.binding import MOST_ORDERS, Binding, Readings
from ..worker.request import Request
from .model import Model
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
    roles = {each: Roles(tuple(methods[each].parameters)) for each in methods}
    arrangements = {each: _arrangement(name, instance, each, roles[each]) for each in methods}
    arrangements |= {each: arrangements[each].with_roles(order) for each, order in request.orders}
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
    caveats = tuple(
        said for each in methods for said in caveats_on_names(each, arrangements[each], roles[each])
    )
    readings = _readings(name, arrangements, roles)
    binding = Binding(text, request.limits, writer=writer, readings=readings, caveats=caveats)
    return ObjectUnderTest(opened, binding)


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


def _readings(
    name: str, arrangements: Mapping[str, Arrangement], roles: Mapping[str, Roles]
) -> Readings | None:
    """The other orders of arguments for the methods whose parameters do not have just the spec's names."""
    others = {}
    for method, ours in arrangements.items():
        if len(ours.slots) > 1 and any(slot.parameter.name != slot.role for slot in ours.slots):
            permutations = itertools.islice(itertools.permutations(ours.roles), MOST_ORDERS)
            orders = dict.fromkeys([tuple(by_shared_names(ours, roles[method]).roles), *permutations])
            others[method] = [order for order in orders if list(order) != ours.roles]
    present = {method: tuple(each.roles) for method, each in arrangements.items()}
    return Readings.of_orders(f"the methods of {name}", present, others)


def _arrangement(name: str, instance: Any, method: str, roles: Roles) -> Arrangement:
    """Which of the operation's arguments each parameter of the object's method receives."""
    callee = getattr(instance, method, None)
    if not callable(callee):
        raise RefineError(
            f"{name}() has no method {method}. Leave it out with --operations, "
            "or check a subclass that adds it."
        )
    try:
        return guessed(parameters_of(callee), roles)
    except Unfitting as cause:
        raise RefineError(
            f"{method}{signature_of(callee)} cannot be called with ({', '.join(roles.needed)}): "
            f"{cause}. Check a subclass whose {method} takes just those, and calls this one; "
            "docs/python.md#objects has an example."
        ) from None
