"""Loading a user's own specs: named by file, listed under [tool.refine], or offered by an entry point."""

from pathlib import Path
from typing import Any, TypeVar

from ..errors import RefineError, relative, require_file
from ..python import loading as python

T = TypeVar("T")

_KEYS = ("specs", "implementations")
_ENTRY_POINTS = "refine.specs"
_loaded: dict[Path, list[Any]] = {}


def load(name: str, kind: type[T]) -> T:
    """The value that `location:name` stands for, which must be of this class."""
    found = load_value(name)
    if not isinstance(found, kind):
        raise RefineError(f"{name} is a {type(found).__name__}. Name something made by {kind.__name__}(...).")
    return found


def load_value(name: str) -> Any:
    """Whatever `location:name` stands for."""
    return _load(name, Path())


def extensions() -> list[Any]:
    """The modules and objects that the nearest pyproject.toml lists, and that installed packages offer."""
    here = Path.cwd()
    if here not in _loaded:
        import importlib.metadata  # Slow to import, and a check that names its spec needs none of this.

        found = _loaded[here] = []  # A listed module may look a spec up while it is being imported.
        try:
            for entry in importlib.metadata.entry_points(group=_ENTRY_POINTS):
                found.append(_load(entry.value, here))
            for folder in [each for each in (here, *here.parents) if (each / "pyproject.toml").is_file()][:1]:
                for name in _listed(folder / "pyproject.toml"):
                    found.append(_load(name, folder))
        except BaseException:
            del _loaded[here]
            raise
    return _loaded[here]


def _listed(path: Path) -> list[str]:
    import tomllib

    try:
        table = tomllib.loads(path.read_text("utf-8-sig")).get("tool", {}).get("refine", {})
    except (OSError, ValueError, AttributeError) as error:
        raise RefineError(
            f"cannot read {relative(path)}: {error}. Correct it, and save it as UTF-8."
        ) from None
    if not isinstance(table, dict) or not all(
        key in _KEYS and isinstance(names, list) and all(isinstance(each, str) for each in names)
        for key, names in table.items()
    ):
        raise RefineError(
            f"[tool.refine] in {relative(path)} takes only the lists {' and '.join(_KEYS)}, "
            'as in specs = ["specs.py"].'
        )
    return [name for key in _KEYS for name in table.get(key, [])]


def _load(name: str, folder: Path) -> Any:
    location, _, attribute = name.partition(":")
    if location.endswith(".py"):
        location = relative(folder / location)
        require_file(location)
    module = python.import_shared(location, folder)
    return python.attribute(module, location, attribute) if attribute else module
