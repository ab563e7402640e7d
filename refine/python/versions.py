"""Loading an implementation beside a reference that is an older version of it.

`old/pkg/mod.py` and `new/pkg/mod.py` both say `import pkg`, and Python keeps one module of each name. The
checker has the reference's. A worker therefore forgets those before it loads the implementation, since the
two would otherwise run the same code and agree.
"""

import ast
import inspect
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from ..errors import RefineError, relative
from ..values.copying import share
from ..values.parts import is_standard
from . import loading

ModulePairs = list[tuple[ModuleType, ModuleType]]
"""Modules of the reference, each with the implementation's version of it."""


@dataclass(frozen=True)
class OldVersion:
    """Where a reference was loaded from."""

    module: str
    root: Path | None
    """The folder from which its module, or the outermost package around that, is imported."""

    @classmethod
    def of(cls, reference: Callable[..., Any]) -> "OldVersion":
        """Also lets the classes of this version travel to a worker in which their names mean others."""
        module = _module_of(reference)
        file = _file_of(module)
        if not (module and file) or _is_fixed(module.__name__):
            return cls(module.__name__ if module else "", None)
        old = cls(module.__name__, loading.root_of(file))
        for each in old._modules():
            for kind in classes_in_module(each):
                if kind.__module__ == each.__name__:
                    share(kind)
        return old

    def _modules(self) -> list[ModuleType]:
        """The loaded modules of this version. Among installed packages, those are just its own package's."""
        is_installed = self.root is not None and self.root.name.endswith("-packages")
        tops = [_top(self.module)] if is_installed else [name for name in _tops() if _root(name) == self.root]
        return [module for name, module in list(sys.modules.items()) if _top(name) in tops and module]

    def load_new(self, location: str, name: str, may_forget: bool) -> tuple[Callable[..., Any], ModulePairs]:
        """Load the implementation `location:name` with its own imports. This changes `sys.modules`."""
        root = loading.root_of(Path(location).resolve()) if location.endswith(".py") else None
        path, before = self._path_for(location, root), dict(sys.modules)
        replaced = [top for top in _tops() if _root(top) == self.root or (root and _found(top, [root]))]
        replaced = [top for top in replaced if _is_another(top, _found(top, path))]
        if root == self.root or self.root is None:
            replaced, path = [], list(sys.path)
        if replaced and not may_forget:
            raise RefineError(
                f"the reference and {location} each have a module {replaced[0]}, and one process cannot "
                "hold both. Leave --in-process out."
            )
        if may_forget:
            sys.path[:] = path
        loading.forget([each for each in before if _top(each) in replaced])
        module = loading.import_shared(location, Path.cwd())
        return loading.function_in(module, location, name), list(self._pairs(module, before))

    def _path_for(self, location: str, root: Path | None) -> list[str]:
        """`sys.path` as it would be for the implementation alone."""
        path = loading.path_without(self.root) if self.root else list(sys.path)
        if root:
            return loading.path_with(root, path)
        return path if _found(_top(location), [*path, Path.cwd()]) else list(sys.path)

    def beside(self, function: Callable[..., Any]) -> ModulePairs:
        """The modules that go together, for an implementation that has been imported already."""
        module = _module_of(function)
        file = _file_of(module)
        if file and self.root and self.root != (root := loading.root_of(file)):
            rest = loading.path_without(self.root) if loading.was_added(self.root) else []
            _require_own_imports(file, loading.path_with(root, rest))
        return list(self._pairs(module, dict(sys.modules))) if module else []

    def _pairs(
        self, new: ModuleType, before: dict[str, ModuleType]
    ) -> Iterator[tuple[ModuleType, ModuleType]]:
        if self.module in before:
            yield before[self.module], new
        for name, old in before.items():
            is_ours = _top(name) == _top(self.module)
            other = sys.modules.get(_top(new.__name__) + name.removeprefix(_top(name)) if is_ours else name)
            for each in (other, sys.modules.get(name)):
                if each is not None and each is not old and not _is_fixed(name):
                    yield old, each


def require_own_imports(reference: Callable[..., Any]) -> None:
    """Raise if the reference's file got one of its neighbours from another folder, which was there first."""
    module = _module_of(reference)
    if module and (file := _file_of(module)) and not _is_fixed(module.__name__):
        _require_own_imports(file, [loading.root_of(file)])


def _require_own_imports(file: Path, path: list[str] | list[Path]) -> None:
    """Raise unless each module that the file imports, or that those beside it do, came from this path."""
    files = [file]
    for each in files:
        for name in _imported_by(each):
            found = _found(name, path)
            if _is_another(name, found):
                assert found and found.origin
                raise RefineError(
                    f"{relative(each)} imports {name}, which should be {relative(found.origin)}. But this "
                    f"process already has {relative(_file_of(sys.modules[name]) or name)} by that name, so "
                    "two versions would run the same code. Name both files in a command of its own: "
                    "refine check OLD.py:name NEW.py:name"
                )
            beside = each.with_name(f"{name}.py")
            if beside.is_file() and beside not in files:
                files.append(beside)


def _imported_by(file: Path) -> set[str]:
    """The outermost names of the loaded modules that the file's absolute imports name."""
    try:
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
    except (OSError, SyntaxError, ValueError):  # An extension module, say.
        return set()
    names = [each.name for node in nodes if isinstance(node, ast.Import) for each in node.names]
    names += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    return {*map(_top, names)} & {*_tops()}


def is_same_function(one: Callable[..., Any], other: Callable[..., Any]) -> bool:
    """Whether the two are one function, even if its file has been loaded twice."""
    if not (type(one) is FunctionType and type(other) is FunctionType):
        return one is other or (inspect.ismethod(one) and one == other)
    places = [(Path(each.__code__.co_filename).resolve(), each.__code__) for each in (one, other)]
    return one is other or (places[0] == places[1] and "<" not in one.__code__.co_qualname)


def classes_in_module(holder: ModuleType | type) -> Iterator[type]:
    """The classes that a module defines or imports, and those nested in them, other than Python's own."""
    prefix = f"{holder.__qualname__}." if isinstance(holder, type) else ""
    for each in list(getattr(holder, "__dict__", {}).values()):
        if issubclass(type(each), type) and each.__qualname__.startswith(prefix) and not is_standard(each):
            yield each
            yield from classes_in_module(each)


def _module_of(function: Callable[..., Any]) -> ModuleType | None:
    return sys.modules.get(getattr(getattr(function, "func", function), "__module__", None) or "")


def _file_of(module: ModuleType | None) -> Path | None:
    file = getattr(module, "__dict__", {}).get("__file__")
    return Path(file).resolve() if file else None


def _top(name: str) -> str:
    return name.partition(".")[0]


def _is_fixed(name: str) -> bool:
    """Whether a module is one of which there is no other version to load."""
    return _top(name) in sys.stdlib_module_names or _top(name) == "refine"


def _tops() -> list[str]:
    """The names of the loaded modules that are in no package, and that could have another version."""
    return [
        name for name in list(sys.modules) if "." not in name and name != "__main__" and not _is_fixed(name)
    ]


def _root(top: str) -> Path | None:
    """The folder from which a loaded module or package of this name came."""
    file = _file_of(sys.modules[top])
    return file and (file.parents[1] if file.stem == "__init__" else file.parent)


def _found(top: str, path: list[Any]) -> ModuleSpec | None:
    """What `import` would find on this path. Given more than one folder, it also knows editable installs."""
    found = PathFinder.find_spec(top, list(map(str, path)))
    if (found and found.origin) or len(path) == 1:
        return found
    others = (each.find_spec(top, None) for each in sys.meta_path if "editable" in repr(each).lower())
    return next(filter(None, others), None)


def _is_another(top: str, found: ModuleSpec | None) -> bool:
    """Whether the module that was found is another file than the loaded one of that name."""
    loaded = _file_of(sys.modules[top])
    return bool(loaded and found and found.origin and Path(found.origin).resolve() != loaded)
