"""Making a Python object, and calling its methods."""

import contextlib
import inspect
import itertools
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from ..errors import RefineError
from ..options import Options
from ..python.awaiting import Awaiter
from ..python.namesakes import Namesakes
from ..python.not_found import WORDS, may_be_none, read_not_found
from ..python.parameters import (
    Arrangement,
    Roles,
    Unfitting,
    by_shared_names,
    caveats_on_names,
    guessed,
    parameters_of,
    stated,
)
from ..values.copying import fresh
from ..worker.binding import MOST_ORDERS, Binding, Readings
from ..worker.request import Request
from .members import Members, MemberWriter, Subject, Through, members_of
from .model import Model
from .running import Invoke, ObjectUnderTest
from .script import Script


def subject_in_python(
    model: Model, function: Callable[..., Any], request: Request, through: Through = operator.call
) -> ObjectUnderTest:
    """Bind a class or factory to the spec's operations. Methods are called as `through(method, *args)`."""
    name, methods, options = getattr(function, "__name__", "make"), model.methods, request.options
    making = _making(function, name, model.constructor, options.args)
    maker = f"{name}({making})"
    translated = request.classes.translated if isinstance(request.classes, Namesakes) else tuple
    instance = _instance(function, making, _named(model, translated(model.sample_new)), maker)
    members = members_of(model, instance, maker, options)
    optional = [each for each in methods if methods[each].observed and may_be_none(methods[each].returns)]
    if options.not_found is not None and not optional:
        raise RefineError("--not-found does not apply: no operation's result may be None. Leave it out.")
    missing = read_not_found(options.not_found, WORDS, request.source)

    @contextlib.contextmanager
    def opened(script: Script) -> Iterator[Invoke]:
        with Awaiter() as awaiter:
            made = awaiter.settled(making.call(function, _named(model, translated(script.new))))
            subject = Subject(made, members, through)

            def called(operation: str, given: dict[str, Any]) -> Any:
                return awaiter.settled(subject.call(operation, given))

            def invoke(operation: str, values: list[Any]) -> tuple[Any, Any]:
                given = dict(zip(methods[operation].parameters, translated(values), strict=True))
                if options.not_found is not None and operation in optional:
                    result = missing.or_none(None, called, operation, given)
                else:
                    result = called(operation, given)
                return result, result

            yield invoke

    text = f"{maker}, then {', '.join(' or '.join(map(str, each)) for each in members.values())}"
    if options.not_found is not None:
        text += f"; {options.not_found} is not found"
    roles = {each: Roles(tuple(methods[each].parameters)) for each in methods}
    arrangements = {
        each: members[each][-1].arrangement for each in methods if each not in options.operation_args
    }
    caveats = tuple(
        said
        for each in arrangements
        for said in caveats_on_names(members[each][-1].name, arrangements[each], roles[each])
    )
    writer = _writer(function, name, making, instance, members)
    readings = _readings(name, arrangements, roles, options)
    binding = Binding(text, request.limits, writer=writer, readings=readings, caveats=caveats)
    return ObjectUnderTest(opened, binding, has_exceptions=True)


def _named(model: Model, new: Sequence[Any]) -> dict[str, Any]:
    """Copies of the constructor's arguments, by name."""
    return dict(zip(model.constructor, map(fresh, new), strict=True))


def _making(
    function: Callable[..., Any], name: str, needed: tuple[str, ...], args: str | None
) -> Arrangement:
    """What each parameter of the constructor receives. `needed` names the spec's arguments for it."""
    if args is not None:
        return stated(parameters_of(function), Roles(needed), args)
    try:
        return guessed(parameters_of(function), Roles(needed))
    except Unfitting as cause:
        problem = f"cannot be called with ({', '.join(needed)})" if needed else "needs arguments"
        raise RefineError(
            f"{name} {problem}: {cause}. Say what each parameter receives with --args (see Objects in "
            "docs/python.md), or check a function that makes the object."
        ) from None


def _instance(function: Callable[..., Any], making: Arrangement, given: Mapping[str, Any], maker: str) -> Any:
    """Make one object, so that its methods can be inspected."""
    try:
        with Awaiter() as awaiter:
            return awaiter.settled(making.call(function, given))
    except Exception as error:
        raise RefineError(
            f"{maker} raised {error!r}. Give its arguments with --args, "
            "or check a function that makes the object."
        ) from None


def _writer(
    function: Callable[..., Any], name: str, making: Arrangement, instance: Any, members: Members
) -> MemberWriter:
    """The writer of code to paste. The constructor counts as the operation ""."""
    arrangements = {"": making} | {each: members[each][0].arrangement for each in members}
    callees = {"": function} | {
        each: getattr(instance, member.name, None)
        for each, [member, *_] in members.items()
        if not member.is_attribute
    }
    return MemberWriter(
        name,
        {each: [(slot.prefix, slot.role) for slot in arrangements[each].slots] for each in arrangements},
        frozenset(each for each in callees if inspect.iscoroutinefunction(callees[each])),
        frozenset(each for each in callees if inspect.isasyncgenfunction(callees[each])),
        members=members,
    )


def _readings(
    name: str, arrangements: Mapping[str, Arrangement], roles: Mapping[str, Roles], options: Options
) -> Readings | None:
    """The other orders of arguments for the methods whose parameters do not have just the spec's names."""
    others = {}
    for method, ours in arrangements.items():
        if len(ours.slots) > 1 and any(slot.parameter.name != slot.role for slot in ours.slots):
            permutations = itertools.islice(itertools.permutations(ours.roles), MOST_ORDERS)
            orders = dict.fromkeys([tuple(by_shared_names(ours, roles[method]).roles), *permutations])
            others[method] = [ours.with_roles(order).args for order in orders if list(order) != ours.roles]
    present = {method: each.args for method, each in arrangements.items()}
    return Readings.of_orders(f"the methods of {name}", present, others, options, roles)
