"""Finding specs, implementations and proofs by name."""

import difflib
import functools
import importlib
import inspect
import linecache
import pkgutil
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import FrameType, MethodType, ModuleType
from typing import TYPE_CHECKING, Any, TypeVar

from ..errors import RefineError, relative
from ..inputs.limits import Limits
from ..options import Options
from ..specs.spec import Spec, defined
from ..specs.unpaired import from_the_file
from ..targets.languages import C, is_source, language_of
from ..targets.target import Implementation, Target, as_target
from . import settings
from .applicable import fitted, require_applicable
from .references import spec_in_c, spec_of

if TYPE_CHECKING:
    from ..logic import Argument

F = TypeVar("F", bound=Implementation)
T = TypeVar("T")

Named = str | Spec | Callable[..., Any]
"""A spec, its name, or the function or class that is its reference."""

_MOST_DECORATORS = 20
_SPEC_FIRST = 'name the spec first, as in @implements("dfs.preorder").'


@dataclass(frozen=True)
class Registration:
    """One use of `implements`: an implementation, and a spec that it claims to refine."""

    spec: Spec
    target: Target
    module: str
    """The module that was being run when `implements` was applied."""
    line: int
    """The line at which that module was."""
    place: str
    """`file:line` of the code that applied `implements`."""


_registrations: list[Registration] = []
_unchecked: list[Registration] = []


@functools.cache
def _module_names(package: str) -> list[str]:
    return [
        f"{package}.{each.name}" for each in pkgutil.iter_modules(importlib.import_module(package).__path__)
    ]


def _modules(package: str) -> list[ModuleType]:
    return list(map(importlib.import_module, _module_names(package)))


def _instances(kind: type[T], holders: Iterable[Any]) -> list[T]:
    """The instances of a class among the holders, and at the top level of those holders that are modules."""
    groups = (vars(each).values() if isinstance(each, ModuleType) else [each] for each in holders)
    return list(dict.fromkeys(value for group in groups for value in group if type(value) is kind))


@functools.cache
def built_in_specs() -> dict[str, Spec]:
    names = [name for name in _module_names("refine.spec") if not name.endswith("_invariants")]
    return {spec.name: spec for spec in _instances(Spec, map(importlib.import_module, names))}


def _built_in_spec(name: str) -> Spec | None:
    """The built-in spec of this name, if any. For `dfs.preorder`, only the module dfs.py is imported."""
    module = f"refine.spec.{name.partition('.')[0]}"
    found = (
        _instances(Spec, [importlib.import_module(module)]) if module in _module_names("refine.spec") else []
    )
    return next((spec for spec in found if spec.name == name), None)


def specs() -> dict[str, Spec]:
    """All specs by name: the built-in ones, the project's, and those of installed packages."""
    found = dict(built_in_specs())
    for spec in _instances(Spec, settings.extensions()):
        if found.setdefault(spec.name, spec) is not spec:
            raise RefineError(f"two specs are called {spec.name}. Rename the one in {spec.module}.")
    return found


def find_spec(name: Named) -> Spec:
    """The spec that a name, `file.py:name`, a function or a class stands for. Raises if there is none."""
    if isinstance(name, Spec):
        return name
    if callable(name):
        return spec_of(name)
    if not isinstance(name, str):
        raise RefineError(_SPEC_FIRST)
    if ":" in name and language_of(name) == C:
        return spec_in_c(name)
    if ":" in name:
        found = settings.load_value(name)
        if not (isinstance(found, Spec) or callable(found)):
            raise RefineError(f"{name} is a {type(found).__name__}. Name a function, a class or a Spec(...).")
        return found if isinstance(found, Spec) else spec_of(found, name)
    if spec := _built_in_spec(name) or defined.get(name) or specs().get(name):
        return spec
    nearest = difflib.get_close_matches(name, specs(), 1, cutoff=0)[0]
    raise RefineError(
        f"there is no spec {name!r}. Did you mean {nearest}? `refine list` shows them all, and one of your "
        "own is named as file.py:name."
    )


def get_spec(name: str) -> Spec:
    """The spec of this name: one that `refine list` shows, or `file.py:name`."""
    return find_spec(name)


def find_arguments(name: str | None) -> "list[Argument]":
    """The proofs to verify: those of this name, or with None all that can be found."""
    from ..logic import Argument

    if name and ":" in name:
        return [settings.load(name, Argument)]
    known = _instances(Argument, [*_modules("refine.spec"), *settings.extensions()])
    chosen = [each for each in known if name in (None, each.name, each.name.partition(".")[0])]
    if not chosen:
        names = ", ".join(each.name for each in known)
        raise RefineError(
            f"there is nothing called {name!r} to verify. Choose from {names}, or file.py:name."
        )
    return chosen


def implements(
    spec: Named,
    *more: Named,
    max_size: int | None = None,
    alphabet: str | None = None,
    **options: Any,
) -> Callable[[F], F]:
    """Register a function or class for the specs, unchanged. In a test module, each becomes a test.

    For C, apply it to a name: `implements("search.first")("search.c:find")`. A relative path starts at the
    folder of the file that says so. The keywords are as for `check`.
    """
    if callable(spec) and _is_a_bare_decorator(sys._getframe(1)):
        raise RefineError(_SPEC_FIRST)
    file = sys._getframe(1).f_globals.get("__file__")
    found = [
        find_spec(from_the_file(each, file) if isinstance(each, str) else each) for each in (spec, *more)
    ]

    def register(implementation: F) -> F:
        frame = sys._getframe(1)
        caller, place = frame.f_globals, f"{relative(frame.f_code.co_filename)}:{frame.f_lineno}"
        target = as_target(implementation)
        location, _, name = target.name.rpartition(":")
        if isinstance(implementation, str) and is_source(location):
            path = (Path(caller.get("__file__", "")).parent / location).resolve()
            target = replace(as_target(f"{path}:{name}"), name=f"{relative(path)}:{name}")
            if caller["__name__"].startswith("refine.impl."):
                target = replace(target, name=f"refine.csrc.{path.stem}:{name}")
        stated, limits = Options(**options), Limits(max_size, alphabet)
        for each in found:
            own = replace(target, options=fitted(stated, each, found), limits=limits)
            registration = Registration(each, own, *_running_module(frame), place)
            _registrations.append(registration)
            _unchecked.append(registration)
        return implementation

    return register


def _is_a_bare_decorator(frame: FrameType) -> bool:
    """Whether the frame is at a decorator that has no parentheses."""
    line = linecache.getline(frame.f_code.co_filename, frame.f_lineno).partition("#")[0].strip()
    return line.startswith("@") and "(" not in line


def _running_module(frame: FrameType | None) -> tuple[str, int]:
    """The name and the line of the module whose code led to this frame. In a thread, there is none."""
    while frame and frame.f_code.co_name != "<module>":
        frame = frame.f_back
    return (frame.f_globals.get("__name__", ""), frame.f_lineno) if frame else ("", 0)


def mark_checked(spec: Spec, target: Target) -> None:
    """Record that a check takes up this pair, so that `take_unchecked` leaves its registrations out."""
    layers = _layers(target.implementation)

    def is_taken_up(each: Registration) -> bool:
        own: object = each.target.implementation
        if isinstance(own, (staticmethod, classmethod)):
            own = own.__func__
        if isinstance(own, MethodType):
            return any(own == layer for layer in layers)  # Each look-up of a method makes a new object.
        if callable(own) and callable(target.implementation):
            return any(own is layer for layer in layers)  # Two lambdas have one name.
        return each.target.name == target.name

    _unchecked[:] = [each for each in _unchecked if not (each.spec is spec and is_taken_up(each))]


def take_unchecked() -> list[Registration]:
    """The registrations that were made since the last call, and that nothing has checked or looked up."""
    taken, _unchecked[:] = _unchecked[:], []
    return taken


def is_from_an_import(registration: Registration) -> bool:
    """Whether importing a module made the registration, and not a test, say, of the program that asks."""
    return (registration.module, registration.line) not in (_running_module(sys._getframe()), ("", 0))


def registered_in(module: str) -> list[Registration]:
    return [each for each in _registrations if each.module == module]


def registered_as(value: Any) -> list[Registration]:
    """The registrations of a function or a class, and of whatever it wraps."""
    layers = _layers(value)
    return [each for each in _registrations if any(each.target.implementation is layer for layer in layers)]


def _layers(value: Any) -> list[Any]:
    """A function, a method or a class, followed by what it wraps, from the outside in."""
    layers: list[Any] = []
    while (callable(value) or type(value) is classmethod) and len(layers) < _MOST_DECORATORS:
        layers.append(value)
        if type(value) in (staticmethod, classmethod, MethodType):
            value = value.__func__
        else:
            value = inspect.getattr_static(value, "__wrapped__", None)
    return layers


def built_in() -> list[Registration]:
    """The registrations of the built-in implementations."""
    return [each for module in _modules("refine.impl") for each in registered_in(module.__name__)]


def _users_registrations() -> list[Registration]:
    """The registrations in the project's modules, and in any other that is loaded or offered."""
    settings.extensions()
    return [each for each in _registrations if not each.module.startswith("refine.impl.")]


def registered(spec: Spec, with_samples: bool = True) -> list[Target]:
    """The spec's implementations: the built-in samples, and those in any module that is loaded or listed."""
    every = (built_in() if with_samples else []) + _users_registrations()
    _unchecked[:] = [each for each in _unchecked if each.spec is not spec]
    targets = [each.target for each in every if each.spec is spec]
    # Two with one name may differ, as two lambdas do, or one function with two sets of options.
    return [target for at, target in enumerate(targets) if target not in targets[:at]]


def is_a_sample(target: str) -> bool:
    """Whether the target of this name is a built-in implementation."""
    return target.startswith(("refine.impl.", "refine.csrc."))


def find_target(implementation: Implementation) -> Target:
    """The target for an implementation. A built-in C one has a name like `refine.csrc.kmp:kmp_find`."""
    if isinstance(implementation, str) and implementation.startswith("refine.csrc."):
        for each in built_in():
            if each.target.name == implementation:
                return each.target
    return as_target(implementation)


def select(spec: str | None, targets: Sequence[str], options: Options) -> list[tuple[Spec, Target]]:
    """The pairs of spec and target that a command line names. By default, the registered ones.

    With no spec named, the built-in samples are taken only if the project registers nothing.
    """
    own = _users_registrations() if spec is None else []
    chosen = [find_spec(spec)] if spec is not None else list(specs().values())
    if own:
        chosen = list(dict.fromkeys(each.spec for each in own))
    if targets:
        pairs = [(chosen[0], find_target(name)) for name in dict.fromkeys(targets)]
    else:
        pairs = [(each, target) for each in chosen for target in registered(each, with_samples=not own)]
    if not pairs:
        raise RefineError(f"{spec} has no registered implementation. Name one after it, as in file.py:name.")
    require_applicable(options, [target for _, target in pairs], chosen)
    return [(each, target.with_options(fitted(options, each, chosen))) for each, target in pairs]
