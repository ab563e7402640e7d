"""Loading a Python function by name, and reading its parameters."""

import functools
import importlib
import importlib.util
import inspect
import re
import sys
import traceback
import typing
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from ..errors import RefineError, authors_frames


def most_items(size: int) -> int:
    """How many items to read from a result before calling it endless."""
    return 10_000 + 16 * size


def load(location: str, name: str) -> Callable[..., Any]:
    """The function `name` in a file or module."""
    try:
        module = _import_file(Path(location).resolve()) if location.endswith(".py") else _import(location)
    except (Exception, SystemExit) as error:
        lines = traceback.format_list(authors_frames(error)) + traceback.format_exception_only(error)
        raise RefineError(f"cannot import {location}:\n{''.join(lines).rstrip()}") from error
    try:
        function: Any = functools.reduce(getattr, name.split("."), module)
    except AttributeError:
        found = [key for key, value in vars(module).items() if inspect.isfunction(value)]
        raise RefineError(
            f"{location} has no {name!r}. Its functions are: {', '.join(found) or 'none'}."
        ) from None
    if not callable(function):
        raise RefineError(f"{location}:{name} cannot be called. Name a function.")
    return typing.cast(Callable[..., Any], function)


def _import(name: str) -> ModuleType:
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    return importlib.import_module(name)


def _import_file(path: Path) -> ModuleType:
    root = next(folder for folder in path.parents if not (folder / "__init__.py").exists())
    if root != path.parent and re.search(rb"^\s*from \.", path.read_bytes(), re.MULTILINE):
        sys.path.insert(0, str(root))  # Relative imports work only from inside the package.
        return importlib.import_module(".".join(path.relative_to(root).with_suffix("").parts))
    # A name of its own, so that a file called queue.py neither is nor hides the standard module.
    spec = importlib.util.spec_from_file_location(f"_refine_{path.stem}_{abs(hash(path))}", path)
    assert spec and spec.loader
    # As when the file is run, its neighbours come before installed packages.
    sys.path[:] = [str(path.parent), *sys.path, str(root), str(Path.cwd())]
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def source_file(function: Callable[..., Any]) -> str | None:
    code = getattr(inspect.unwrap(getattr(function, "func", function)), "__code__", None)
    return code.co_filename if code else None


def parameters(function: Callable[..., Any], roles: tuple[str, ...]) -> tuple[list[str], list[Any]]:
    """The names and type hints of the parameters that will receive the spec's arguments."""
    if inspect.isclass(function):
        raise RefineError(
            f"{function.__name__} is a class. Check an adapter that constructs it and calls its method."
        )
    try:
        signature = inspect.signature(function)
    except ValueError:  # Many built-ins have none, but a method does know its class.
        return [""] * len(roles), [getattr(function, "__objclass__", Any)] * len(roles)
    try:
        signature.bind(*roles)
    except TypeError as error:
        raise RefineError(
            f"a function that takes {signature} cannot be called with ({', '.join(roles)}): {error}. "
            "Give the arguments with --args, or check an adapter that takes just those."
        ) from None
    taken = (list(signature.parameters.values()) * len(roles))[: len(roles)]
    return [each.name for each in taken], [_hint(each, function) for each in taken]


def _hint(parameter: inspect.Parameter, function: Callable[..., Any]) -> Any:
    hint = parameter.annotation
    if isinstance(hint, str):
        try:
            hint = eval(hint, getattr(inspect.unwrap(function), "__globals__", {}))
        except Exception:  # A name that only a type checker sees.
            return Any
    return getattr(function, "__objclass__", Any) if hint is parameter.empty else hint
