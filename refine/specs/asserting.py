"""Where the author of a spec uses `assert`, as far as its source shows."""

import ast
import functools
import inspect
from collections.abc import Callable, Iterable, Iterator
from types import FunctionType
from typing import Any

from ..errors import SpecError, is_authors, relative
from ..program.choosing import choose
from ..program.reach import reached
from ..program.source import definition, names_in, visible_names


def syntax_reached(values: Iterable[Any], itself: object = None) -> Iterator[tuple[str, ast.AST]]:
    """Each node, with its file, of the user's own functions that the values can reach, and of `itself`."""
    for each in reached(values, set()):
        if type(each) is FunctionType and (each is itself or is_authors(each.__code__.co_filename)):
            tree = definition(each.__code__)
            for node in ast.walk(tree) if tree else ():
                yield each.__code__.co_filename, node


@functools.lru_cache(maxsize=64)
def refuse_skipped_assertions(function: Callable[..., Any]) -> None:
    """Raise if the function, or one that it may call, uses `assert`. This is for -O, which skips those."""
    itself = inspect.unwrap(getattr(function, "__func__", function))
    for file, node in syntax_reached([function], itself):
        if isinstance(node, ast.Assert):
            raise skipped_assertion(f"{relative(file)}:{node.lineno}")


def skipped_assertion(place: str) -> SpecError:
    return SpecError(
        f"{place}: this relies on `assert`, which Python now skips. Run without -O, and unset PYTHONOPTIMIZE."
    )


@functools.lru_cache(maxsize=64)
def may_assert_after_choosing(function: Callable[..., Any]) -> bool:
    """False if the function's only assertions are statements of its own that come before any `choose`."""
    tree = definition(function)
    if not (type(function) is FunctionType and isinstance(tree, ast.FunctionDef)):
        return any(isinstance(node, ast.Assert) for _, node in syntax_reached([function]))
    names, may_have_chosen = visible_names(function), False
    for statement in tree.body:
        words = [each.attr for each in ast.walk(statement) if isinstance(each, ast.Attribute)]
        used = [names[name] for name in names_in(statement) if name in names]
        used += [getattr(each, word, None) for each in used if inspect.ismodule(each) for word in words]
        imports = any(isinstance(each, (ast.Import, ast.ImportFrom)) for each in ast.walk(statement))
        may_have_chosen = may_have_chosen or imports or any(each is choose for each in reached(used, set()))
        if isinstance(statement, ast.Assert) and not may_have_chosen:
            continue
        nodes = [*ast.walk(statement), *(node for _, node in syntax_reached(used))]
        if any(isinstance(node, ast.Assert) for node in nodes):
            return True
    return False
