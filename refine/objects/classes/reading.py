"""Reading a class as a spec: which of its methods are operations, and where their arguments come from."""

import contextlib
import dataclasses
import inspect
import math
import sys
import typing
from collections.abc import Callable, Iterator, Mapping
from inspect import Parameter
from types import NoneType
from typing import Any

from ...errors import SpecError, line_of
from ...inputs.choices.choosers import Listing
from ...inputs.choices.kinds import Kind, Stated
from ...inputs.constants import Constants
from ...inputs.hints.domain import HintedSource
from ...inputs.hints.reading import HintReader
from ...inputs.hypothesis.plain import made_from_kinds
from ...inputs.hypothesis.source import StrategySource
from ...inputs.limits import Limits
from ...program.source import VARIADIC, signature_of
from ...values.classes import KnownClasses, classes_of_hint
from ...values.conforming import conformer
from ...values.parts import is_standard
from ...values.raised import ExceptionClasses
from ..drawing.constructing import ConstructorArguments
from ..drawing.pools import Pools
from ..script import CONSTRUCTOR
from .instances import ModelClass, Signature
from .model import ClassMethod, ClassModel
from .surroundings import CONSTRUCTORS, is_generated

_SPECIAL_METHODS: dict[str, Any] = {
    "__len__": int,
    "__contains__": bool,
    "__iter__": Any,
    "__getitem__": Any,
    "__setitem__": NoneType,
    "__delitem__": NoneType,
}
"""Those that are operations, each with the type of its result if no hint gives one."""
_SIMPLEST = 40
"""So many of a hint's simplest values are sure to be among the arguments. Few drawn integers are indices."""


@dataclasses.dataclass(frozen=True)
class Fit:
    """How a class is to be read for one implementation. Each is by operation, or by `CONSTRUCTOR`."""

    hints: dict[str, dict[str, Any]] = dataclasses.field(default_factory=dict)
    """The implementation's hints, for parameters that have none in the class."""
    untaken: dict[str, set[str]] = dataclasses.field(default_factory=dict)
    """The optional parameters that the implementation lacks."""
    absent: set[str] = dataclasses.field(default_factory=set)
    """The properties that it is not known to have."""


class ClassReading:
    """What a class says as a spec."""

    def __init__(self, kind: type, raises: ExceptionClasses, fit: Fit | None = None) -> None:
        """An exception of a class in `raises` is a result."""
        self._kind, self._fit = kind, fit or Fit()
        self._reader = HintReader(vars(sys.modules.get(kind.__module__, object)) | {kind.__name__: kind})
        functions, self._not_operations = _members(kind, self._fit.absent)
        if not functions:
            raise SpecError(
                f"the class {kind.__name__} has no public methods of its own, so nothing could be checked. "
                "Give a class whose methods have type hints."
            )
        self._calls = {name: self._read(name, each) for name, each in functions.items()}
        constructor = self._read(CONSTRUCTOR, _constructor(kind))
        self.calls = calls = self._calls | {CONSTRUCTOR: constructor}
        self.functions = [each.function for each in calls.values()]
        self.hints = [kind, *(hint for each in calls.values() for hint in each.hints.values())]
        self.strategies = _Strategies(calls, self._reader)
        self._unfilled = {name: each.unfilled for name, each in calls.items() if each.unfilled}
        unobserved = {name: each for name, each in self._calls.items() if not self._is_observed(each)}
        self._giving_objects = [
            name for name, each in unobserved.items() if each.hints["return"] is not NoneType
        ]
        owner = ModelClass(
            kind,
            {name: each.signature for name, each in calls.items()},
            frozenset(unobserved),
            KnownClasses(
                kind.__module__, (one for each in self.hints for one in classes_of_hint(each)), self.functions
            ),
        )
        self.model = ClassModel(
            {name: _method(name, each, owner, raises) for name, each in self._calls.items()},
            constructor=constructor.signature.names,
            defaults={name: each.defaults for name, each in calls.items() if each.defaults},
            may_never_change=bool(self._giving_objects),
            owner=owner,
            sample=self._sample,
            depends_on_code=any(
                each.defaults or each.unhinted or each.signature.is_property for each in calls.values()
            ),
        )

    @property
    def caveats(self) -> list[str]:
        """Sentences on what the class has, and a check does not try."""
        found = []
        if absent := ", ".join(sorted(self._fit.absent)):
            found.append(f"not checked, since the code is not known to have them: {absent}. See --operations")
        if self._not_operations:
            found.append(f"these are not operations, and were not checked: {', '.join(self._not_operations)}")
        for name, unfilled in self._unfilled.items():
            called = self._kind.__name__ if name == CONSTRUCTOR else name
            found.append(f"nothing was passed to {called} for {', '.join(unfilled)}")
        if self._giving_objects:
            found.append(f"the object that {', '.join(self._giving_objects)} returns was not compared")
        if not any(map(self._is_observed, self._calls.values())):
            found.append("no method returns a result, so only exceptions were compared")
        return found

    def _sample(self, model: ClassModel) -> tuple[Any, ...]:
        strategies = {key: self.strategies[key] for key in self.strategies if key[0] == CONSTRUCTOR}
        return ConstructorArguments(model, Pools(strategies, Limits(), Constants())).simplest[0]

    def _is_observed(self, call: "Call") -> bool:
        """False for a method that is declared to return None, or the object itself."""
        returns = call.hints.get("return", Any)
        return not any(returns is each for each in (NoneType, typing.Self, *self._kind.__mro__[:-1]))

    def _read(self, name: str, function: Any) -> "Call":
        if isinstance(function, property):
            return dataclasses.replace(self._read(name, function.fget), signature=Signature((), 0, True))
        if _is_pythons(function):
            return _inherited(self._kind, name, function)
        hints, errors = _hints(function, self._kind)
        hints = {"return": _SPECIAL_METHODS.get(name, Any)} | hints | self._fit.hints.get(name, {})
        parameters = list(signature_of(function).parameters.values())[1:]
        # What a dataclass gives a default is its state.
        has_fields = name == CONSTRUCTOR and is_generated(function)

        def is_input(each: Parameter) -> bool:
            if each.kind in VARIADIC or each.default is each.empty:
                return each.kind not in VARIADIC
            if not (has_fields or each.name[0] == "_" or each.name in self._fit.untaken.get(name, ())):
                with contextlib.suppress(SpecError, KeyError):
                    return bool(self._reader.kind(hints[each.name]))
            return False

        inputs = list(filter(is_input, parameters))
        in_step = [
            a is b and a.kind is not Parameter.KEYWORD_ONLY for a, b in zip(inputs, parameters, strict=False)
        ]
        return Call(
            function,
            Signature(tuple(each.name for each in inputs), [*in_step, False].index(False)),
            hints,
            errors,
            {each.name: each.default for each in inputs if each.default is not each.empty},
            [each.name for each in parameters if each not in inputs],
        )


@dataclasses.dataclass(frozen=True)
class Call:
    """A method or the constructor, as its definition describes it."""

    function: Callable[..., Any]
    signature: Signature
    hints: dict[str, Any]
    errors: dict[str, str] = dataclasses.field(default_factory=dict)
    """By parameter, why its hint could not be evaluated."""
    defaults: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    unfilled: list[str] = dataclasses.field(default_factory=list)
    """The parameters that are no inputs."""

    @property
    def unhinted(self) -> list[str]:
        return [name for name in self.signature.names if name not in self.hints | self.errors]


def _method(name: str, call: Call, owner: ModelClass, raises: ExceptionClasses) -> ClassMethod:
    observed, returns = name not in owner.unobserved, Any
    with contextlib.suppress(SpecError):  # Not every hint says how to compare.
        conformer(hint := call.hints.get("return", Any) if observed else Any)
        returns = hint
    return ClassMethod(
        name, call.function, call.signature.names, {}, {}, observed, returns, False, raises, None, owner=owner
    )


def _members(kind: type, absent: set[str]) -> tuple[dict[str, Any], list[str]]:
    """The methods and properties that are operations, and the names of the other public members with code."""
    members = {name: each for base in reversed(kind.__mro__) for name, each in vars(base).items()}
    functions, others = {}, []
    for name, member in members.items():
        if name in absent or name in CONSTRUCTORS or not hasattr(member, "__get__"):
            continue
        function: Any = member.fget if isinstance(member, property) else member
        is_method = callable(function) and not isinstance(member, (staticmethod, classmethod, type))
        is_own = is_method and not _is_pythons(function)
        if name.startswith("_") and name not in _SPECIAL_METHODS:
            if name.endswith("__") and is_own and not is_generated(inspect.unwrap(function)):
                others.append(name)
        elif is_own or (is_method and _inherited(kind, name, member).hints):
            functions[name] = member
        elif not inspect.ismemberdescriptor(member):
            others.append(name)
    return functions, others


def _is_pythons(function: Any) -> bool:
    """Whether a method comes with Python or is compiled, so that it has no hints."""
    function = inspect.unwrap(function)
    if not inspect.isfunction(function):
        return True
    return str(function.__globals__.get("__name__")).partition(".")[0] in sys.stdlib_module_names


def _inherited(kind: type, name: str, function: Any) -> Call:
    """A method from one of Python's classes. It has hints only if it is special, and a base gives them.

    The base `dict[str, int]`, for example, says what the keys and values are.
    """
    bases = (each for base in kind.__mro__ for each in vars(base).get("__orig_bases__", ()))
    given = next(
        (typing.get_args(each) for each in bases if is_standard(typing.get_origin(each) or kind)), ()
    )
    parameters: dict[str, dict[str, Any]] = {"__len__": {}, "__iter__": {}}
    if given:
        key = {"key": given[0]} if issubclass(kind, Mapping) else {"index": int}
        parameters |= {
            "__contains__": key if "key" in key else {"value": given[0]},
            "__getitem__": key,
            "__setitem__": {**key, "value": given[-1]},
            "__delitem__": key,
        }
    names = tuple(parameters.get(name, ()))
    hints = {**parameters[name], "return": _SPECIAL_METHODS[name]} if name in parameters else {}
    return Call(function, Signature(names, len(names)), hints)


def _constructor(kind: type) -> Any:
    """The class's `__init__`, or its `__new__` if only that is the user's."""
    initializer = inspect.getattr_static(kind, "__init__")
    return kind.__new__ if _is_pythons(initializer) and not _is_pythons(kind.__new__) else initializer


def _hints(function: Any, kind: type) -> tuple[dict[str, Any], dict[str, str]]:
    """The function's hints, and the errors of those that cannot be evaluated. They may name the class."""
    function = inspect.unwrap(function)
    hints, errors = {}, {}
    for name, written in inspect.get_annotations(function).items():
        if is_generated(function) and name != "return":  # A dataclass wrote it.
            written = next(
                (
                    inspect.get_annotations(b)[name]
                    for b in kind.__mro__
                    if name in inspect.get_annotations(b)
                ),
                written,
            )
        holder = type("Holder", (), {"__annotations__": {name: written}})
        local = {**vars(kind), **{each.__name__: each for each in kind.__mro__[:-1]}}
        local = {key: each for key, each in local.items() if isinstance(each, type)}
        try:
            hint = typing.get_type_hints(holder, function.__globals__, local, include_extras=True)[name]
            hints[name] = hint.type if isinstance(hint, dataclasses.InitVar) else hint
        except Exception as error:
            errors[name] = f"cannot read its type hint: {error}. Define the name at the top of the module"
    return hints, errors


class _Strategies(Mapping[tuple[str, int], Any]):
    """The strategy of each argument, made when it is first asked for. A recorded history needs none.

    The methods' parameters with one hint share a strategy, so that a key which was put is also looked up.
    """

    def __init__(self, calls: Mapping[str, Call], reader: HintReader) -> None:
        self._calls, self._reader = calls, reader
        self._made: dict[tuple[int, bool], tuple[Kind, Any]] = {}

    def __iter__(self) -> Iterator[tuple[str, int]]:
        return ((name, at) for name, each in self._calls.items() for at in range(len(each.signature.names)))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, key: tuple[str, int]) -> Any:
        operation, call = key[0], self._calls[key[0]]
        name = dict(enumerate(call.signature.names))[key[1]]
        try:
            if name not in call.hints:
                remedy = "" if operation == CONSTRUCTOR else ", or leave the method out with --operations"
                raise SpecError(
                    call.errors.get(name, f"it has no type hint. Add one, as in `{name}: int`{remedy}")
                )
            kind = self._reader.kind(call.hints[name])
            if kind.height() == math.inf:
                raise SpecError("each of its values would hold another without end. Allow None there")
        except SpecError as error:
            place = line_of(call.function)
            raise SpecError(f"{place}: the parameter {name} of {operation}: {error}.") from None
        if type(kind) is Stated and operation != CONSTRUCTOR:
            return kind.stated
        use = id(kind), operation == CONSTRUCTOR
        if use not in self._made:
            self._made[use] = kind, _strategy(kind)
            if not self._reader.strategies and HintedSource({name: kind}, call.function).is_reversible:
                made_from_kinds[self._made[use][1]] = kind
        return self._made[use][1]


def _strategy(kind: Kind) -> Any:
    """A strategy for the kind's values, which is sure to give the simplest ones."""
    from hypothesis import strategies as st

    strategy = kind.strategy(st)
    listed = StrategySource([strategy], ["value"]).chosen(Listing(_SIMPLEST))
    values = [each.values[0] for each in listed if each]

    def simplest(index: int) -> Any:
        return values[index]

    return st.integers(0, len(values) - 1).map(simplest) | strategy if values else strategy
