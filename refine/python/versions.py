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
        own = [self.module] if is_installed else [name for name in _outermost() if self._owns(name)]
        tops = set(map(_top, own))
        return [module for name, module in list(sys.modules.items()) if _top(name) in tops and module]

    def _owns(self, name: str) -> bool:
        return str(_root(name)) in (str(self.root), *loading.inserted)

    def load_new(self, location: str, name: str, may_forget: bool) -> tuple[Callable[..., Any], ModulePairs]:
        """Load the implementation `location:name` with its own imports. This changes `sys.modules`."""
        root = loading.root_of(Path(location).resolve()) if location.endswith(".py") else None
        path, before = self._path_for(location, root), dict(sys.modules)
        replaced = sorted({_top(each) for each in _outermost() if self._is_replaced(each, root, path)})
        if replaced and not may_forget:
            raise RefineError(
                f"the reference and {location} each have a module {replaced[0]}, and one process cannot "
                "hold both. Leave --in-process out."
            )
        if may_forget:
            sys.meta_path.append(_InInsertedFolders(self._shared_folders(path)))
            sys.path[:] = path
        if root:  # A file in a package may import its neighbours as a script does.
            sys.path.append(str(Path(location).resolve().parent))
        loading.forget([each for each in before if _top(each) in replaced])
        module = loading.import_shared(location, Path.cwd())
        self._refuse_borrowing(module.__name__)
        return loading.function_in(module, location, name), list(self._pairs(module, before))

    def _path_for(self, location: str, root: Path | None) -> list[str]:
        """`sys.path` as it would be for the implementation alone."""
        if self.root is None:
            return list(sys.path)
        path = [*loading.path_without(self.root), str(Path.cwd())]
        if root:
            return loading.path_with(root, path)
        return path if _found(_top(location), path) or _found(location, path) else list(sys.path)

    def _is_replaced(self, name: str, root: Path | None, path: list[str]) -> bool:
        """Whether the implementation, with this root and path, may mean another module by a loaded name."""
        if not (self.root and (self._owns(name) or (root and _found(name, [root])))):
            return False
        if found := _found(name, path):
            return found != _file_of(sys.modules[name])
        # The implementation may yet insert a folder too, or it has deleted the module.
        return str(_root(name)) in loading.inserted or bool(self._successor(path))

    def _successor(self, path: list[str]) -> Path | None:
        """The other version of the reference's own module or package, if this path has one."""
        found = _found(_top(self.module), path) if self.root else None
        return found if found != _file_of(sys.modules.get(_top(self.module))) else None

    def _shared_folders(self, path: list[str]) -> list[str]:
        """The folders that the reference put on the path, less those that are part of its version alone."""
        new, folders = self._successor(path), sorted(loading.inserted)
        if not (new and self.root) or new.is_relative_to(self.root):
            return folders
        return [each for each in folders if not Path(each).is_relative_to(self.root)]

    def _refuse_borrowing(self, new: str) -> None:
        """Raise if the reference is in a renamed copy of the new module's package, and imports from that."""
        (ours, _, inner), (theirs, _, their_inner) = self.module.partition("."), new.partition(".")
        if self.root is None or ours == theirs or inner != their_inner:
            return
        for file in (self.root / ours).rglob("*.py"):
            for name in _imported_by(file):
                twin = self.root.joinpath(ours, *name.split(".")[1:])
                if name.startswith(f"{theirs}.") and (twin.is_dir() or twin.with_suffix(".py").is_file()):
                    raise RefineError(
                        f"{relative(file)} imports {name} and not its own copy, so both versions would run "
                        f"the same code. Give the copy its old name, as in `mv {ours} old/{theirs}`."
                    )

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


@dataclass
class _InInsertedFolders:
    """The last resort of an import: a folder that the reference put on the path, maybe for both versions."""

    folders: list[str]

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return None if path else PathFinder.find_spec(name, self.folders)


def require_own_imports(reference: Callable[..., Any]) -> None:
    """Raise if the reference's file got one of its neighbours from another folder, which was there first."""
    module = _module_of(reference)
    if module and (file := _file_of(module)) and not _is_fixed(module.__name__):
        _require_own_imports(file, [loading.root_of(file)])


def _require_own_imports(file: Path, path: list[str] | list[Path]) -> None:
    """Raise unless each module that the file imports, or that those beside it do, comes from this path."""
    files, outermost = [file], _outermost()
    for each in files:
        imported = {_top(name) for name in _imported_by(each) if not _is_fixed(name)}
        loaded = {name: _file_of(sys.modules[name]) for name in outermost if _top(name) in imported}
        later = {name: _found(name, sys.path) for name in imported - sys.modules.keys()}
        for name, actual in sorted((loaded | later).items()):
            if actual and (own := _found(name, path)) and own != actual:
                raise RefineError(
                    f"{relative(each)} imports {name}, which should be {relative(own)}. But this process "
                    f"has {relative(actual)} by that name, so two versions would run the same code. "
                    "Name both files in a command of its own: refine check OLD.py:name NEW.py:name"
                )
            beside = each.parent / f"{name.replace('.', '/')}.py"
            if beside.is_file() and beside not in files:
                files.append(beside)


def _imported_by(file: Path) -> set[str]:
    """The dotted names that the file's absolute imports ask for. Not all of them are modules."""
    try:
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
    except (OSError, SyntaxError, ValueError):  # An extension module, say.
        return set()
    names = {each.name for node in nodes if isinstance(node, ast.Import) for each in node.names}
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and not node.level:
            names |= {str(node.module), *(f"{node.module}.{each.name}" for each in node.names)}
    return names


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


def _outermost() -> list[str]:
    """The loaded modules that could have another version, and are in no package with an `__init__.py`."""
    files = {
        name for name, each in list(sys.modules.items()) if getattr(each, "__dict__", {}).get("__file__")
    }
    inner = {name for name in files if _top(name) != name and {_top(name), name.rpartition(".")[0]} & files}
    return sorted(name for name in files - inner if name != "__main__" and not _is_fixed(name))


def _root(name: str) -> Path | None:
    """The folder from which the loaded module or package of this name came."""
    file = _file_of(sys.modules[name])
    depth = name.count(".") + bool(file and file.stem == "__init__")
    return file.parents[depth] if file and depth < len(file.parents) else None


def _found(name: str, path: list[Any]) -> Path | None:
    """The file that `import` finds on this path. With more than one folder, editable installs count too."""
    *folders, last = name.split(".")
    found = PathFinder.find_spec(last, [str(Path(each, *folders)) for each in path])
    if not (found and found.origin) and len(path) > 1:
        others = (each.find_spec(name, None) for each in sys.meta_path if "editable" in repr(each).lower())
        found = next(filter(None, others), None)
    return Path(found.origin).resolve() if found and found.origin else None
