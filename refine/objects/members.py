"""Which member of a Python object serves each operation, and how that member is used."""

import functools
import inspect
import itertools
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from inspect import Parameter
from typing import Any

from ..errors import RefineError
from ..options import Options
from ..program.source import signature_of
from ..python.not_found import may_be_none
from ..python.parameters import Arrangement, Roles, Unfitting, guessed, parameters_of, stated
from ..values.raised import Raised
from ..values.results import MOST_ITEMS, Endless
from .model import Method, Model
from .naming import lacking
from .pasting import absent
from .pasting.as_python import PythonWriter
from .pasting.transcript import Transcript
from .script import Step

Through = Callable[..., Any]
"""Makes a call to the code under test, as `through(function, *arguments)`."""

_SYNTAX: dict[str, tuple[int, Callable[..., Any], str]] = {
    "__len__": (0, len, "len(subject)"),
    "__iter__": (0, iter, "list(subject)"),
    "__contains__": (1, operator.contains, "({} in subject)"),
    "__getitem__": (1, operator.getitem, "subject[{}]"),
    "__setitem__": (2, operator.setitem, "subject.__setitem__({}, {})"),
    "__delitem__": (1, operator.delitem, "subject.__delitem__({})"),
}
"""For each special method: how many arguments it takes, how Python calls it, and that call as code."""
_FALLBACKS = {"__contains__": ("__iter__", "__getitem__"), "__iter__": ("__getitem__",)}
"""What Python uses if an object lacks a special method."""
_IN_A_MAPPING = {"put": "__setitem__", "get": "__getitem__", "remove": "__delitem__", "size": "__len__"}


@dataclass(frozen=True)
class Member:
    """A method, a special method or an attribute that serves an operation."""

    name: str
    arrangement: Arrangement
    is_attribute: bool = False
    absent_key: str = ""
    """If a KeyError for an absent key is no fault: the function of pasting/absent.py that says so."""

    def use(self, subject: Any, given: Mapping[str, Any], through: Through) -> Any:
        """Call or read the member. `given` has the operation's arguments by name."""
        if self.is_attribute:
            return through(getattr, subject, self.name)
        if self.name not in _SYNTAX:
            method = getattr(subject, self.name)
            return self.arrangement.call(functools.partial(through, method), given)
        result = self.arrangement.call(functools.partial(through, _SYNTAX[self.name][1], subject), given)
        if self.name == "__iter__":
            result = through(list, itertools.islice(result, MOST_ITEMS + 1))
            if len(result) > MOST_ITEMS:
                raise Endless
        return result

    def code(self, arguments: Sequence[str]) -> str:
        """The use as an expression, to paste."""
        if self.absent_key == "value_at":
            return f"value_at(subject, {arguments[0]})"
        if self.absent_key:
            return f"discard(subject, subject.{self.name}, {arguments[0]})"
        if self.name in _SYNTAX:
            return _SYNTAX[self.name][2].format(*arguments)
        return f"subject.{self.name}" + ("" if self.is_attribute else f"({', '.join(arguments)})")

    def __str__(self) -> str:
        return self.name if self.is_attribute else f"{self.name}({self.arrangement})"


Members = Mapping[str, Sequence[Member]]
"""By operation, the members that serve it. A mapping may have two, as `get` and `[]`, which take turns."""


class Subject:
    """One object under test, on which operations are called by the spec's names."""

    def __init__(self, instance: Any, members: Members, through: Through) -> None:
        self._instance, self._through = instance, through
        self._turns = {name: itertools.cycle(each) for name, each in members.items()}
        self._begun = self._ended = 0

    def call(self, operation: str, given: Mapping[str, Any]) -> Any:
        member = next(self._turns[operation])
        self._begun += 1
        try:
            if member.absent_key:
                return self._allowing_absence(member, given)
            return member.use(self._instance, given, self._through)
        finally:
            self._ended += 1

    def _allowing_absence(self, member: Member, given: Mapping[str, Any]) -> Any:
        """Do as pasting/absent.py does. But while another thread is in a call, any key may have just gone."""
        begun, is_alone = self._begun, self._begun == self._ended + 1
        has_key = member.absent_key == "discard" and is_alone and self._has(*given.values())
        try:
            return member.use(self._instance, given, self._through)
        except KeyError:
            if has_key and begun == self._begun:
                raise
            return None

    def _has(self, key: Any) -> bool:
        if hasattr(self._instance, "__contains__"):
            return key in self._instance
        return absent.value_at(self._instance, key) is not None


@dataclass(frozen=True)
class MemberWriter(PythonWriter):
    """Writes a transcript with the object's own names for the operations."""

    members: Members = field(default_factory=dict)

    def call(self, operation: str, arguments: Sequence[str], turn: int) -> str:
        return self.members[operation][turn % len(self.members[operation])].code(arguments)

    def written(self, transcript: Transcript) -> str:
        code = super().written(transcript)
        for helper in (absent.discard, absent.value_at):
            if f"{helper.__name__}(subject" in code or f"{helper.__name__}(mapping" in code:
                code = re.sub(r"(:| ->) Any", "", inspect.getsource(helper)) + "\n" + code
        return code


def members_of(model: Model, instance: Any, maker: str, options: Options) -> Members:
    """The members that serve the operations. `maker` is the call that made the instance, for errors."""
    methods, stated_args = model.methods, options.operation_args
    wanted = {each: options.renamed.get(each, each) for each in methods}
    names = {each: [name] if _has(instance, name, methods[each]) else [] for each, name in wanted.items()}
    spec_is_a_map = "put" in methods and len(methods["put"].parameters) == 2
    uses_items = spec_is_a_map and _is_mapping(instance) and not all(names.values())
    if uses_items:
        for each in methods.keys() & _IN_A_MAPPING.keys() - {*options.renamed, *stated_args}:
            names[each] = _in_a_mapping(instance, methods[each], names[each])
    if missing := [each for each in names if not names[each]]:
        present = [each for each in dir(instance) if each in _SYNTAX or not each.startswith("_")]
        unused = [name for name in present if not any(name in each for each in names.values())]
        fitting = {
            each: [name for name in unused if _suits(instance, name, methods[each])] for each in missing
        }
        cause = f"{maker} has no method {' or '.join(wanted[each] for each in missing)}"
        raise lacking(model, options, cause, present, fitting)

    def member(operation: str, name: str) -> Member:
        found = _member(instance, name, methods[operation], stated_args.get(operation))
        is_named_in_mapping = operation in options.renamed and isinstance(instance, Mapping)
        if uses_items or name in _SYNTAX or is_named_in_mapping:
            return _taking_absent_keys(found, model, operation)
        return found

    return {each: [member(each, name) for name in names[each]] for each in names}


def _is_mapping(instance: Any) -> bool:
    """Whether the object has a mapping's item methods. Many that do are not registered as a Mapping."""
    has_items = all(hasattr(type(instance), each) for each in ("__getitem__", "__setitem__", "__delitem__"))
    return has_items and not isinstance(instance, Sequence)


def _in_a_mapping(instance: Any, method: Method, own: list[str]) -> list[str]:
    """The names that serve an operation in a mapping: the special method, and `own` if that is a method."""
    special = _IN_A_MAPPING[method.name]
    if not _has(instance, special, method) or _SYNTAX[special][0] != len(method.parameters):
        return own
    # An attribute `size` may be a cache's capacity.
    own = [name for name in own if not _is_attribute(instance, name) and _suits(instance, name, method)]
    if special in ("__setitem__", "__delitem__") and method.observed:  # These give no result.
        return own if own or not may_be_none(method.returns) else [special]
    if own and inspect.iscoroutinefunction(getattr(instance, own[0])):
        return own
    if own and special == "__getitem__" and _makes_up_values(instance):
        return own
    return [special, *own]


def _makes_up_values(instance: Any) -> bool:
    """Whether a new mapping has a `__missing__` that gives a value for an absent key, as a Counter does."""
    try:
        instance.__missing__(0)
    except Exception as error:
        return hasattr(instance, "__missing__") and not isinstance(error, KeyError)
    return True


def _taking_absent_keys(member: Member, model: Model, operation: str) -> Member:
    """A mapping's member, with its KeyError for an absent key allowed if the spec has none there."""
    method = model.methods[operation]
    takes_just_a_key = len(member.arrangement.slots) == len(method.parameters) == 1
    if not takes_just_a_key or operation in _SYNTAX or _spec_raises(model, method):
        return member
    if member.name == "__getitem__" and may_be_none(method.returns):
        return replace(member, absent_key="value_at")
    if member.name == "__delitem__" or operation == "remove":
        slots = tuple(replace(each, by_keyword=False) for each in member.arrangement.slots)
        return replace(member, arrangement=Arrangement(slots), absent_key="discard")
    return member


def _spec_raises(model: Model, method: Method) -> bool:
    """Whether the spec's own operation raises for an absent key, as any is in a new object."""
    if not issubclass(KeyError, method.raises):
        return False
    outcomes = model.listed([model.first(model.sample_new)], 0, Step(method.name, (0,)))
    return any(type(result) is Raised for result, _ in outcomes.found)


def _is_attribute(instance: Any, name: str) -> bool:
    """Whether the member is a value to read, and not one to call. A property that raises is one to read."""
    try:
        return not callable(getattr(instance, name))
    except Exception:
        return inspect.getattr_static(instance, name, None) is not None


def _has(instance: Any, name: str, method: Method) -> bool:
    if name in _SYNTAX:
        return any(getattr(type(instance), each, None) for each in (name, *_FALLBACKS.get(name, ())))
    return not method.parameters if _is_attribute(instance, name) else hasattr(instance, name)


def _suits(instance: Any, name: str, method: Method) -> bool:
    """Whether the member could serve the operation, as far as its signature tells."""
    try:
        member = _member(instance, name, method)
    except RefineError:
        return False
    if member.is_attribute:
        return method.observed and not method.parameters
    is_of_the_class = isinstance(inspect.getattr_static(instance, name, None), classmethod | staticmethod)
    return _has(instance, name, method) and not is_of_the_class


def _member(instance: Any, name: str, method: Method, args: str | None = None) -> Member:
    """The member of this name, with what each of its parameters receives: by `args`, or else by a guess."""
    roles = Roles(tuple(method.parameters))
    if name in _SYNTAX:
        count = _SYNTAX[name][0]
        is_own = name in (method.name, _IN_A_MAPPING.get(method.name)) and count == len(roles.needed)
        names = roles.needed if is_own else ("index", "assigned")[:count]
        parameters = [Parameter(each, Parameter.POSITIONAL_ONLY) for each in names]
    elif _is_attribute(instance, name):
        return Member(name, Arrangement(()), is_attribute=True)
    else:
        parameters = parameters_of(getattr(instance, name))
    if args:
        try:
            return Member(name, stated(parameters, roles, args))
        except RefineError as error:
            raise RefineError(
                str(error).replace(f"--args {args}", f"{name}({args}) in --operations", 1)
            ) from None
    try:
        return Member(name, guessed(parameters, roles))
    except Unfitting as cause:
        signature = "" if name in _SYNTAX else signature_of(getattr(instance, name))
        raise RefineError(
            f"{name}{signature} cannot be called with ({', '.join(roles.needed)}): {cause}. Name another "
            "method or state its arguments in --operations, or check a subclass whose method takes just "
            "those; docs/python.md#objects has examples."
        ) from None
