"""Wrong versions of the built-in facts: with a conjunct of a precondition dropped, or a constant changed."""

import ast
import importlib
import itertools
import shutil
import sys
import tempfile
from pathlib import Path
from unittest import mock

import refine.spec
from refine.logic.argument import Group
from refine.logic.terms import free, shown
from refine.program.source import names_in

FOLDER = Path(refine.spec.__file__).parent
MODULES = {"kmp": "kmp", "kmp_invariants": "kmp", "dfs": "dfs", "dfs_invariants": "dfs"}
_numbers = itertools.count()


def facts(algorithm, edits=()):
    """The facts, as (argument, statement), of a copy of the built-in specs with other text in some files."""
    found, name, add = [], f"weakened{next(_numbers)}", Group._fact

    def record(group, fact, check, *stated):
        found.append((group._argument, stated))
        add(group, fact, check, *stated)

    folder = Path(tempfile.mkdtemp(dir="."), name).resolve()
    shutil.copytree(FOLDER, folder, ignore=shutil.ignore_patterns("__pycache__"))
    for module, text in edits:
        (folder / f"{module}.py").write_text(text)
    with (
        mock.patch.object(Group, "_fact", record),
        mock.patch.object(sys, "path", [str(folder.parent), *sys.path]),
        mock.patch.dict("refine.specs.spec.defined"),
    ):
        importlib.import_module(f"{name}.{algorithm}_invariants")
    for module in [each for each in sys.modules if each.partition(".")[0] == name]:
        del sys.modules[module]  # Or its scopes would keep all their cases.
    return [(argument, argument._statement(*stated)) for argument, stated in found]


def with_a_conjunct_dropped(algorithm):
    for argument, statement in facts(algorithm):
        for each in sorted(statement.pre):
            yield f"without {shown(each)}", argument, statement._replace(pre=statement.pre - {each})


def constants():
    """Each integer in the specs' functions, made one more or one less: (module, line, function, text)."""
    for module in MODULES:
        tree = ast.parse((FOLDER / f"{module}.py").read_text())
        for function in (each for each in tree.body if isinstance(each, ast.FunctionDef)):
            if function.name in ("words", "tables", "subsets", "states"):
                continue
            for node in ast.walk(function):
                if isinstance(node, ast.Constant) and type(node.value) is int:
                    for change in (1, -1):
                        node.value += change
                        yield module, node.lineno, function.name, ast.unparse(tree)
                        node.value -= change


def with_a_constant_changed(module, line, function, text):
    """The facts that may come to the changed function."""
    trees = [
        ast.parse((FOLDER / f"{each}.py").read_text()) for each in MODULES if MODULES[each] == MODULES[module]
    ]
    functions = [each for tree in trees for each in tree.body if isinstance(each, ast.FunctionDef)]
    callers = {function}
    while more := {each.name for each in functions if names_in(each) & callers} - callers:
        callers |= more
    for argument, statement in facts(MODULES[module], [(module, text)]):
        if free(*statement.pre, *statement.post, statement.program or "None") & callers:
            yield f"{module}.py:{line} changed", argument, statement
