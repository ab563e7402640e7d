"""What a class that is a spec takes from its implementation, as a reference function does."""

import contextlib
import dis
import functools
import inspect
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from ..objects.classes.model import ClassModel
from ..objects.classes.reading import Call, ClassReading, Fit
from ..objects.domain import Scripts
from ..objects.judge import ByOperations
from ..objects.script import CONSTRUCTOR
from ..python import parameters
from ..python.versions import ModulePairs, OldVersion
from ..specs.spec import Spec
from ..targets.languages import PYTHON
from ..targets.target import Target
from .inputs import Signature, read_code, read_signature


def fitted(spec: Spec, target: Target, watch: Callable[[], None]) -> Spec:
    """The spec of a class, with the hints that the implementation supplies, and without what that lacks."""
    kind, options, fit = spec.original, target.options, Fit()
    assert isinstance(kind, type)
    reading, found = ClassReading(kind, spec.raises), dict[str, Signature]()
    calls = reading.calls
    if target.language == PYTHON:
        names = {each: options.renamed.get(each, each) for each in calls}
        class_of = functools.partial(_class_made, reading.model, options.args, os.getpid())
        read = functools.partial(_members, names, {each for each in calls if calls[each].unhinted}, class_of)
        found = read_code(target, OldVersion.of(kind), watch, read)
    for name, call in calls.items():
        args = options.args if name == CONSTRUCTOR else options.operation_args.get(name)
        if name in found:
            _fit_call(fit, name, call, found[name], args)
        elif call.signature.is_property and not options.chosen_operations:
            fit.absent.add(name)
    return spec if fit == Fit() else _Fitted(spec, ClassReading(kind, spec.raises, fit))


def _fit_call(fit: Fit, name: str, call: Call, theirs: Signature, args: str | None) -> None:
    names = list(call.signature.names)
    untaken = set() if args else _untaken(names, call.defaults, theirs.parameters)
    if untaken:
        fit.untaken[name] = untaken
    if call.unhinted:
        hints = theirs.hints_for([each for each in names if each not in untaken], args)
        fit.hints[name] = {each: hints[each] for each in call.unhinted if each in hints}


def _untaken(names: Sequence[str], optional: Collection[str], theirs: list[inspect.Parameter]) -> set[str]:
    """Those of the optional inputs that their parameters have no place for."""
    try:
        parameters.guessed(theirs, parameters.Roles(tuple(names)))
    except parameters.Unfitting:
        return {*optional} - {each.name for each in theirs}
    return set()


class _Fitted(Spec):
    """A copy of the spec of a class, as that is read for one implementation."""

    def __init__(self, whole: Spec, reading: ClassReading) -> None:
        vars(self).update(vars(whole))
        vars(self).pop("classes", None)
        self._judge, self.left_out = ByOperations(reading.model, reading.strategies), reading.caveats
        self._hints = [*self._hints, *reading.hints]
        self.domain = self._stated_domain = Scripts(reading.model, reading.strategies, self.module)


def _members(
    names: Mapping[str, str],
    unhinted: set[str],
    class_of: Callable[[Callable[..., Any]], Any],
    maker: Callable[..., Any],
    pairs: ModulePairs,
) -> dict[str, Signature]:
    """By operation, the signatures that the maker and its class show. An attribute has no parameters.

    `names` gives the implementation's name for each. Only the `unhinted` ones keep their hints.
    """
    found = {CONSTRUCTOR: read_signature(maker, pairs)}
    kind = maker if isinstance(maker, type) else class_of(maker)
    for operation, name in names.items() if isinstance(kind, type) else ():
        member = inspect.getattr_static(kind, name, None)
        if inspect.isfunction(member) and operation != CONSTRUCTOR:
            found[operation] = Signature(read_signature(member, pairs).parameters[1:], Any)
        elif not callable(member) and _has_attribute(kind, name):
            found[operation] = Signature([], Any)
    return {
        operation: Signature(
            [each if operation in unhinted else each.replace(annotation=Any) for each in listed], Any
        )
        for operation, (listed, _) in found.items()
    }


def _class_made(model: ClassModel, args: str | None, checker: int, maker: Callable[..., Any]) -> Any:
    """The class of what a function makes, if that can be told. It is never run in the process `checker`."""
    with contextlib.suppress(Exception):  # The check reports whatever is wrong.
        if os.getpid() != checker:
            slots = parameters.parameters_of(maker)
            untaken = _untaken(model.constructor, model.defaults.get(CONSTRUCTOR, ()), slots)
            roles = parameters.Roles(tuple(each for each in model.constructor if args or each not in untaken))
            making = parameters.stated(slots, roles, args) if args else parameters.guessed(slots, roles)
            return type(making.call(maker, dict(zip(model.constructor, model.sample_new, strict=True))))
    return getattr(maker, "__annotations__", {}).get("return")


def _has_attribute(kind: Any, name: str) -> bool:
    """Whether the class has the attribute, or a method of it sets one of that name."""
    methods = (each for base in kind.__mro__ for each in vars(base).values() if inspect.isfunction(each))
    steps = (step for each in methods for step in dis.get_instructions(inspect.unwrap(each)))
    return hasattr(kind, name) or any(each.opname == "STORE_ATTR" and each.argval == name for each in steps)
