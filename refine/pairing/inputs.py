"""The inputs of a reference in Python, as far as the implementation's hints or prototype have a say."""

import contextlib
import copy
import enum
import io
import pickle
import sys
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from inspect import Parameter
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple

from ..c.post_mortem import PostMortem
from ..errors import RefineError, SpecError, is_authors
from ..inputs.arguments.domain import ArgumentsDomain
from ..inputs.hints.domain import domain_of_hints, hints_of
from ..program.source import VARIADIC
from ..python import loading, parameters
from ..python.namesakes import namesakes_in
from ..python.versions import ModulePairs, OldVersion, classes_in_module, require_own_imports
from ..specs.reference import Reference, parameters_of, takes_any_arguments
from ..specs.unpaired import no_hints
from ..targets import for_python
from ..targets.languages import PYTHON, C
from ..targets.target import Target
from ..values.copying import dumps
from ..worker.binding import Binding, BoundCall
from ..worker.caller import Caller, CallerFor, CallRecord
from ..worker.launch import Fork
from ..worker.process import Worker
from ..worker.request import Request
from ..worker.supervising import CallBudget

_SECONDS_TO_READ = 30

T = typing.TypeVar("T")
Reader = Callable[[Callable[..., Any], ModulePairs], T]


class Signature(NamedTuple):
    """The parameters of an implementation in Python, and the hint of its result. A missing hint is `Any`."""

    parameters: list[Parameter]
    returns: Any

    def hints_for(self, names: Sequence[str], args: str | None) -> dict[str, Any]:
        """For each input, the hint of the parameter that receives it. Empty if the inputs do not fit."""
        roles = parameters.Roles(tuple(names))
        try:
            if args is None:
                arrangement = parameters.guessed(self.parameters, roles)
            else:
                arrangement = parameters.stated(self.parameters, roles, args)
        except parameters.Unfitting:
            return {}
        hints = {name: arrangement.parameter(name).annotation for name in names}
        return {name: hint for name, hint in hints.items() if hint is not Any}


def domain_with(hints: Mapping[str, Any], like: Any, small: Iterable[Any], module: str) -> ArgumentsDomain:
    """The domain of these hints, by the names of the inputs. An error points to the function `like`."""

    def hinted() -> None: ...

    hinted.__annotations__, vars(hinted)["__wrapped__"] = dict(hints), like
    return domain_of_hints(hinted, list(hints), small, module)


def hints_beside(reference: Reference, target: Target, watch: Callable[[], None]) -> dict[str, Any]:
    """By name, the hint of each input: the reference's own, or else the implementation's.

    An optional parameter is an input only if the implementation takes it too.
    """
    function, names = reference.function, list(reference.names)
    own = hints_of(function, names)
    listed = parameters_of(function)
    optional = [each.name for each in listed if each.default is not each.empty and each.name[0] != "_"]
    required = [name for name in names if name not in optional]
    is_open = takes_any_arguments(function)
    theirs: dict[str, Any] = {}
    if target.language == C:
        names, theirs = _from_prototype(target, required, names, own, is_open)
    elif target.language == PYTHON:
        signature = signature_of(target, OldVersion.of(function), watch)
        if is_open:
            names = [each.name for each in signature.parameters if parameters.is_required(each)]
        else:
            extra = _optional_inputs(signature, required, optional, own)
            names = [each.name for each in listed if each.name in (*required, *extra)]
        theirs = signature.hints_for(names, target.options.args)
    hints = theirs | own
    if (lacking := [name for name in names if name not in hints]) or not names:
        raise SpecError(no_hints(function, lacking, f"the reference and {target.name} have"))
    return {name: hints[name] for name in names}


def _optional_inputs(
    signature: Signature, required: Sequence[str], optional: Sequence[str], own: Mapping[str, Any]
) -> list[str]:
    """The reference's optional parameters that the implementation takes, and for which there is a hint."""
    theirs = {each.name: each for each in signature.parameters if each.kind not in VARIADIC}
    if any(each.kind in VARIADIC for each in signature.parameters) and not theirs:
        return [name for name in optional if name in own]
    # A parameter of the implementation that has another name takes the next of those that are left.
    renamed = [each for name, each in list(theirs.items())[len(required) :] if name not in optional]
    renamed = list(filter(parameters.is_required, renamed))
    taken = []
    for name in optional:
        receiver = theirs.get(name) or (renamed.pop(0) if renamed else None)
        if receiver and (name in own or _gives_values(receiver.annotation)):
            taken.append(name)
    return taken


def _gives_values(hint: Any) -> bool:
    with contextlib.suppress(SpecError):
        return hint is not Any and bool(domain_with({"value": hint}, _gives_values, (), ""))
    return False


def _from_prototype(
    target: Target, required: list[str], names: list[str], own: Mapping[str, Any], is_open: bool
) -> tuple[list[str], dict[str, Any]]:
    """The names of the inputs, and the hints that a C implementation's prototype gives for them."""
    from ..c.hints import Declared
    from ..targets import for_c

    prototype, args = for_c.prototype_of(target), target.options.args
    numbers = [each.name for each in prototype.parameters if each.type.number]
    errors = []
    # An integer that is called `n` may be a length, or else an input.
    for no_lengths in ([name for name in numbers if name in names], [], numbers):
        try:
            declared = Declared.of(target.attribute, prototype, args, no_lengths)
            wanted = declared.inputs if is_open else names[: max(len(required), len(declared.inputs))]
            if len(wanted) != len(declared.inputs):
                takes = [", ".join(each) for each in (declared.inputs, wanted)]
                raise declared.unclear(f"it seems to take ({takes[0]}), and the reference ({takes[1]})")
            left = iter(name for name in declared.inputs if name not in wanted)
            roles = {name: name if name in declared.inputs else next(left) for name in wanted}
            return wanted, {name: declared.hint(role) for name, role in roles.items() if name not in own}
        except RefineError as error:
            errors.append(error)
    if required and own.keys() >= {*required}:  # The usual reading of a prototype knows more kinds.
        return required, {}
    raise errors[0]


def signature_of(target: Target, old: OldVersion, watch: Callable[[], None]) -> Signature:
    """The signature of an implementation in Python, with the reference's classes for their namesakes."""
    return read_code(target, old, watch, read_signature)


def read_code(target: Target, old: OldVersion, watch: Callable[[], None], read: Reader[T]) -> T:
    """What `read` finds out about an implementation in Python.

    A worker loads the code. Only if the hints name classes that the reference lacks does this process too.
    """
    function = target.implementation
    if isinstance(function, str):
        for_python.require_loadable(target)
        if sent := None if target.options.in_process else _read_in_a_worker(target, old, watch, read):
            with contextlib.suppress(Exception):
                return typing.cast(T, pickle.loads(sent))
        function = _imported_here(target)
    return read(function, old.beside(function))


def _imported_here(target: Target) -> Callable[..., Any]:
    """Import the implementation into the checker. The reference's folder keeps its place on the path."""
    path = list(sys.path)
    try:
        module = loading.import_shared(target.location, Path.cwd())
        function = loading.function_in(module, target.location, target.attribute)
        require_own_imports(function)
    except RefineError as error:
        raise RefineError(
            f"{error}\nThe hints of {target.name} name a class that the reference lacks, so both had to be "
            "in one process. Give the reference hints of its own, for each parameter."
        ) from None
    finally:
        sys.path[:] = [*path, *(each for each in sys.path if each not in path)]
    return function


def read_signature(function: Callable[..., Any], pairs: ModulePairs) -> Signature:
    hints: dict[str, Any] = {}
    with contextlib.suppress(SpecError):  # Then each hint is read by itself.
        hints = hints_of(function)
    replacements: dict[int, Any] = {}
    for old, new in namesakes_in(pairs).items():
        replacements[id(new)] = old
        if isinstance(old, enum.EnumType) and isinstance(new, enum.EnumType):
            ours: Mapping[str, Any] = old.__members__
            theirs: Mapping[str, Any] = new.__members__
            replacements |= {id(theirs[name]): ours[name] for name in ours.keys() & theirs.keys()}

    def translated(hint: Any) -> Any:
        return copy.deepcopy(hint, dict(replacements)) if replacements else hint

    listed = [
        each.replace(
            annotation=translated(hints.get(each.name, each.annotation)),
            default=each.empty if each.default is each.empty else None,
        )
        for each in parameters.parameters_of(function)
    ]
    return Signature(listed, translated(hints.get("return", Any)))


def _read_in_a_worker(
    target: Target, old: OldVersion, watch: Callable[[], None], read: Reader[Any]
) -> bytes | None:
    """What `read` finds, pickled. None if it holds something that only the implementation's module has."""

    def load(record: CallRecord) -> CallerFor:
        before = {
            id(each) for module in list(sys.modules.values()) if module for each in classes_in_module(module)
        }
        function, pairs = old.load_new(target.location, target.attribute, may_forget=True)

        def pickled(_: object) -> bytes:
            signature = read(function, pairs)
            _OnlyWhatIsShared(before, {new.__name__ for _, new in pairs}).dump(signature)
            return dumps(signature)

        return lambda _: Caller(BoundCall(pickled, Binding("", target.limits)), record)

    request = Request(Any, target.limits, target.options)
    with contextlib.closing(Worker(load, Fork(), request, PostMortem(), watch)) as worker:
        worker.start()
        return next(iter(worker.run([None], CallBudget(_SECONDS_TO_READ))[0].results), None)


class _OnlyWhatIsShared(pickle.Pickler):
    """Refuses a class or a function of the implementation's, which the checker could not find by name."""

    def __init__(self, shared: set[int], modules: set[str]) -> None:
        super().__init__(io.BytesIO())
        self._shared, self._modules = shared, modules

    def persistent_id(self, value: Any) -> int | None:
        if not isinstance(value, (type, FunctionType)):
            return None
        file = getattr(sys.modules.get(value.__module__), "__file__", None) or "<"
        if id(value) not in self._shared and (value.__module__ in self._modules or is_authors(file)):
            raise pickle.PicklingError(value)
        return id(value)
