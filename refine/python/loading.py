"""Loading Python code by name."""

import functools
import importlib
import importlib.util
import itertools
import os
import re
import sys
import sysconfig
import traceback
import typing
from collections.abc import Callable, Iterable
from pathlib import Path
from types import ModuleType
from typing import Any

from ..errors import RefineError, authors_frames, relative
from ..values.classes import KnownClasses

_STANDARD = sysconfig.get_path("stdlib")
_EXTENSIONS = sysconfig.get_config_var("DESTSHARED")
_shared: dict[Path, ModuleType] = {}
_added: list[str] = []
"""The entries that have been added to `sys.path` for a file's sake."""
inserted: set[str] = set()
"""The folders that the loaded code has itself put on `sys.path`."""


def load(location: str, name: str, known: KnownClasses | None) -> Callable[..., Any]:
    """The function or class `name` in a file or module.

    A file is run afresh, unless the spec has imported it: its classes must exist only once.
    """
    imported = [sys.modules.get(each) for each in known.modules | known.imported] if known else []
    files = [Path(file).resolve() for each in imported if (file := getattr(each, "__file__", None))]
    module = _import(location, Path.cwd(), shared=Path(location).resolve() in files)
    return function_in(module, location, name)


def function_in(module: ModuleType, location: str, name: str) -> Callable[..., Any]:
    function = attribute(module, location, name)
    if not callable(function):
        raise RefineError(f"{location}:{name} cannot be called. Name a function.")
    return typing.cast(Callable[..., Any], function)


def import_shared(location: str, folder: Path) -> ModuleType:
    """Import a file or module just once, as `import` would name it, so that its classes exist only once."""
    return _import(location, folder, shared=True)


def attribute(module: ModuleType, location: str, name: str) -> Any:
    """The module's attribute of this dotted name. If there is none, an error lists what the module has."""
    try:
        return functools.reduce(getattr, name.split("."), module)
    except AttributeError:
        names = vars(module).items()
        own = [key for key, value in names if getattr(value, "__module__", None) == module.__name__]
        own += [key for key, value in names if type(value).__name__ in ("Spec", "Argument")]
        raise RefineError(f"{location} has no {name!r}. It has: {', '.join(own) or 'nothing'}.") from None


def find_name(value: object, module: str) -> str | None:
    """`location:name` for a value that is a global of the module, or of a shared one. Otherwise None."""
    for holder in (sys.modules.get(module), *_shared.values()):
        if not (holder and getattr(holder, "__file__", None)):
            continue
        for name, each in vars(holder).items():
            if each is value:
                return f"{name_of(holder)}:{name}"
    return None


def name_of(module: ModuleType) -> str:
    """The location by which a command line names the module."""
    file = Path(module.__file__ or "")
    in_package = (file.parent / "__init__.py").exists() and module.__name__ != "__main__"
    return module.__name__ if in_package and not module.__name__.startswith("_refine_") else relative(file)


def _import(location: str, folder: Path, shared: bool) -> ModuleType:
    if not (location.endswith(".py") or str(folder.absolute()) in sys.path):
        sys.path.append(str(folder.absolute()))
    before = list(sys.path)
    try:
        if location.endswith(".py"):
            return _import_file(Path(location).resolve(), shared)
        return importlib.import_module(location)
    except (Exception, SystemExit) as error:
        lines = traceback.format_list(authors_frames(error))
        lines += [str(error)] if isinstance(error, RefineError) else traceback.format_exception_only(error)
        raise RefineError(f"cannot import {location}:\n{''.join(lines).rstrip()}") from error
    finally:
        if new := {*sys.path} - {*before, *_added}:
            inserted.update({*map(os.path.realpath, new)} - {*map(os.path.realpath, before + _added)})


def _import_file(path: Path, shared: bool) -> ModuleType:
    if path in _shared:
        return _shared[path]
    loaded = (each for each in list(sys.modules.values()) if getattr(each, "__dict__", {}).get("__file__"))
    if shared and (
        module := next((each for each in loaded if os.path.realpath(each.__file__ or "") == str(path)), None)
    ):
        return _shared.setdefault(path, module)
    root = root_of(path)
    if root != path.parent and (shared or re.search(rb"^\s*from \.", path.read_bytes(), re.MULTILINE)):
        _look_in(root)  # Relative imports work only from inside the package.
        dotted = ".".join(path.relative_to(root).with_suffix("").parts)
        module = importlib.import_module(dotted.removesuffix(".__init__"))
        if Path(module.__file__ or "").resolve() != path:
            raise RefineError(
                f"this process already has {module.__name__} from {relative(module.__file__ or '')}, "
                "and cannot hold two packages of one name. To compare two versions, name both files in a "
                "command of its own: refine check OLD.py:name NEW.py:name"
            )
    else:
        _look_in(path.parent)
        sys.path += [str(root), str(Path.cwd())]
        _added.extend(sys.path[-2:])
        # Unless its own name is free, the module gets a unique one, so that queue.py cannot hide `queue`.
        free = shared and path.stem not in sys.modules and path.stem not in sys.stdlib_module_names
        name = path.stem if free else f"_refine_{path.stem}_{abs(hash(path))}"
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec and spec.loader
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
    return _shared.setdefault(path, module) if shared else module


def root_of(file: Path) -> Path:
    """The folder from which a file is imported: its own, or the one around its outermost package."""
    return next(folder for folder in file.parents if not (folder / "__init__.py").exists())


def _look_in(folder: Path) -> None:
    sys.path[:] = path_with(folder, sys.path)
    _added.append(str(folder))


def path_with(folder: Path, path: list[str]) -> list[str]:
    """An import path with the folder added, after the standard library but before installed packages.

    PYTHONPATH and `python -m` put folders first. One that has a package of this folder's moves behind it.
    """
    at = _after_the_standard_library(path)
    packages = [each.parent.name for each in folder.glob("*/__init__.py")]

    def hides(entry: str) -> bool:
        is_another = Path(entry).resolve() != folder and entry != _STANDARD
        return is_another and any(Path(entry, each, "__init__.py").exists() for each in packages)

    first = path[:at]
    return [*itertools.filterfalse(hides, first), str(folder), *filter(hides, first), *path[at:]]


def was_added(folder: Path) -> bool:
    """Whether the folder is on `sys.path` for the sake of a file in it."""
    return str(folder) in _added


def path_without(folder: Path) -> list[str]:
    """`sys.path` without the `inserted` folders, or this one unless it is there for an installed package."""
    rest = sys.path[_after_the_standard_library(sys.path) :]
    is_installed = rest.count(str(folder)) > _added.count(str(folder))
    kept = [each for each in sys.path if os.path.realpath(each) not in (str(folder), *inserted)]
    return [*kept, str(folder)] if is_installed else kept


def _after_the_standard_library(path: list[str]) -> int:
    standard = [at for at, each in enumerate(path) if each in (_STANDARD, _EXTENSIONS)]
    return max(standard, default=-1) + 1


def forget(names: Iterable[str]) -> None:
    """Drop these loaded modules, so that others of their names can be imported."""
    dropped = [sys.modules.pop(name) for name in names]
    for path in [path for path, module in _shared.items() if module in dropped]:
        del _shared[path]
