"""Finding specs and implementations by name."""

import difflib
import functools
import importlib
import pkgutil
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from .errors import RefineError
from .inputs.domain import Limits
from .specification import Spec
from .targets.options import Options
from .targets.target import Implementation, Target, as_target

F = TypeVar("F", bound=Implementation)


@dataclass(frozen=True)
class Registration:
    spec: Spec
    target: Target
    module: str
    """Where `implements` was applied."""


_registrations: list[Registration] = []


@functools.cache
def _modules(package: str) -> list[ModuleType]:
    found = pkgutil.iter_modules(importlib.import_module(package).__path__)
    return [importlib.import_module(f"{package}.{module.name}") for module in found]


@functools.cache
def specs() -> dict[str, Spec]:
    values = (value for module in _modules("refine.spec") for value in vars(module).values())
    return {value.name: value for value in values if isinstance(value, Spec)}


def find_spec(name: str) -> Spec:
    if not isinstance(name, str):
        raise RefineError('name the spec first, as in @implements("dfs.preorder").')
    if name not in specs():
        nearest = difflib.get_close_matches(name, specs(), 1, cutoff=0)[0]
        raise RefineError(f"there is no spec {name!r}. Did you mean {nearest}? `refine list` shows them all.")
    return specs()[name]


def implements(
    spec: str, *more: str, max_size: int | None = None, alphabet: str | None = None, **options: Any
) -> Callable[[F], F]:
    """Register a function for the specs and leave it as it is. In a test module, each becomes a test.

    For C, apply it to a name: `implements("search.first")("search.c:find")`. A relative path starts at the
    folder of the file that says so. The keywords are as for `check`.
    """
    found = [find_spec(name) for name in (spec, *more)]

    def register(implementation: F) -> F:
        caller = sys._getframe(1).f_globals
        target = as_target(implementation)
        location, _, name = target.name.rpartition(":")
        if isinstance(implementation, str) and location.endswith((".py", ".c", ".h")):
            path = (Path(caller.get("__file__", "")).parent / location).resolve()
            target = as_target(f"{path}:{name}")
            if caller["__name__"].startswith("refine.impl."):
                target = replace(target, name=f"refine.csrc.{path.stem}:{name}")
        target = replace(target, options=Options(**options), limits=Limits(max_size, alphabet))
        _registrations.extend(Registration(each, target, caller["__name__"]) for each in found)
        return implementation

    return register


def registered_in(module: str) -> list[Registration]:
    return [each for each in _registrations if each.module == module]


def registered() -> list[Registration]:
    return [each for module in _modules("refine.impl") for each in registered_in(module.__name__)]


def find_target(implementation: Implementation) -> Target:
    if isinstance(implementation, str) and implementation.startswith("refine.csrc."):
        for each in registered():
            if each.target.name == implementation:
                return each.target
    return as_target(implementation)


def select(spec: str | None, targets: Sequence[str], options: Options) -> list[tuple[Spec, Target]]:
    """What a command line names. With no targets, the registered implementations."""
    chosen = [find_spec(spec)] if spec is not None else list(specs().values())
    if targets:
        return [(chosen[0], find_target(name).with_options(options)) for name in targets]
    pairs = [
        (one, each.target.with_options(options))
        for one in chosen
        for each in registered()
        if each.spec is one
    ]
    if not pairs:
        raise RefineError(f"{spec} has no registered implementation. Name one after it, as in file.py:name.")
    return pairs
