"""What a paused @do block shares with the programs that it has yielded, as read from its source.

While another branch waits inside such a program, the block must not go on and change what they share.
"""

import ast
import builtins
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import CodeType
from typing import Any

from ..program import any_of, assert_, assume, bind, choice, step, update, update_any
from ..program.nodes import AnyOf
from ..program.source import CLOSURES, definition, names_in, resolve
from ..values.parts import ATOMS, all_atoms

_ONLY_CALL = (any_of, assert_, assume, bind, choice, step, update, update_any)
_ONLY_READ = (all, any, frozenset, list, max, min, set, sorted, sum, tuple)
_COUNTERS = (enumerate, range, reversed, zip)
_UNUSUAL = (
    *(ast.AsyncFunctionDef, ast.ClassDef, ast.Import, ast.ImportFrom, ast.Match),
    *(ast.NamedExpr, ast.Nonlocal, ast.Try, ast.TryStar, ast.With, ast.YieldFrom),
)


@dataclass(frozen=True)
class Sharing:
    """How a block's variables can be reached from the programs that it yields."""

    rebinds: bool
    """Whether a variable may be bound after a closure over it was made."""
    objects: frozenset[str]
    """The variables through which a program may reach an object that the block made, and may change."""
    escapes: bool
    """Whether a closure over a rebound variable or one of `objects` may outlive its statement."""


_known: dict[int, tuple[Sharing, CodeType]] = {}
"""Each block's `Sharing`, by the id of its code. Code is slow to hash, and is kept alive here."""


def sharing(generator: Any) -> Sharing:
    """What the block of this generator shares. The generator must not have ended."""
    code = generator.gi_code
    entry = _known.get(id(code))
    if entry is None:
        entry = _known[id(code)] = _read(code, vars(builtins) | generator.gi_frame.f_globals), code
    return entry[0]


def may_disturb(generator: Any, statement: Any) -> bool:
    """Whether resuming the block could change what other branches of its last `statement` will see."""
    shared = sharing(generator)
    if shared.escapes or generator.gi_yieldfrom is not None:
        return True
    if type(statement) is AnyOf:  # It has read its values, and a block never changes what it is given.
        return False
    if shared.rebinds or not shared.objects:
        return shared.rebinds
    variables = generator.gi_frame.f_locals
    return not all(_is_constant(variables.get(name)) for name in shared.objects)


def _is_constant(value: Any) -> bool:
    kind = type(value)
    return kind in ATOMS or kind is range or (kind in (tuple, frozenset) and all_atoms(value))


def _read(code: CodeType, names: Mapping[str, Any]) -> Sharing:
    own = frozenset({*code.co_varnames, *code.co_cellvars, *code.co_freevars})
    tree = definition(code)
    body = tree.body if isinstance(tree, ast.FunctionDef) else []
    nodes = [node for statement in body for node in ast.walk(statement)]
    if not body or any(isinstance(node, _UNUSUAL) for node in nodes):
        has_closures = any(isinstance(each, CodeType) for each in code.co_consts)
        return Sharing(rebinds=has_closures, objects=own, escapes=has_closures)
    names = {name: value for name, value in names.items() if name not in own}
    captured, rebound = set[str](), set[str]()
    for statement in body:
        for node in ast.walk(statement):
            if isinstance(node, CLOSURES):
                captured |= names_in(node).intersection(code.co_cellvars)
        rebound |= captured.intersection(_bound_in(statement))
    made = _made(nodes, names)
    yielded = set[str]().union(*(names_in(node) for node in nodes if isinstance(node, ast.Yield)))
    changing = (rebound | made) & captured
    escapes = any(names_in(closure) & changing for closure in _kept_closures(nodes, names))
    return Sharing(bool(rebound), frozenset(made & (yielded | captured)), escapes)


def _bound_in(statement: ast.AST) -> Iterator[str]:
    for node in ast.walk(statement):
        if isinstance(node, ast.FunctionDef):
            yield node.name
        elif isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            yield node.id


def _made(nodes: list[ast.AST], names: Mapping[str, Any]) -> set[str]:
    """The variables that may hold an object of the block's own making."""
    made = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    sources: list[tuple[ast.AST, ast.expr]] = []
    for node in nodes:
        if isinstance(node, ast.Assign):
            sources += [(target, node.value) for target in node.targets]
        elif isinstance(node, ast.AnnAssign) and node.value:
            sources.append((node.target, node.value))
        elif isinstance(node, ast.For):
            counts = isinstance(node.iter, ast.Call) and _calls(node.iter, _COUNTERS, names)
            parts = node.iter.args if isinstance(node.iter, ast.Call) and counts else [node.iter]
            sources += [(node.target, each) for each in parts]
        elif isinstance(node, (ast.AugAssign, ast.Starred)):
            made.update(_bound_in(node))
    while True:
        found = {
            name for target, value in sources if not _is_given(value, made) for name in _bound_in(target)
        }
        if found <= made:
            return made
        made |= found


def _is_given(value: ast.expr, made: set[str]) -> bool:
    """Whether the expression is a constant, or a part of what the block was given."""
    if isinstance(value, ast.Subscript) and not isinstance(value.slice, (ast.Slice, ast.Tuple)):
        return _is_given(value.value, made)
    if isinstance(value, ast.Attribute):
        return _is_given(value.value, made)
    if isinstance(value, ast.Name):
        return value.id not in made
    return isinstance(value, (ast.Constant, ast.Yield))


def _kept_closures(nodes: list[ast.AST], names: Mapping[str, Any]) -> Iterator[ast.AST]:
    """The closures, less those that go straight to a function which is known not to hand them on."""
    consumed = set[ast.AST]()
    for node in nodes:
        if isinstance(node, ast.Yield) and node.value:
            consumed.update(_run_by(node.value, names))
        elif isinstance(node, ast.Call) and _calls(node, _ONLY_READ, names) and len(node.args) == 1:
            consumed.update(each for each in node.args if isinstance(each, ast.GeneratorExp))
    return (node for node in nodes if isinstance(node, CLOSURES) and node not in consumed)


def _run_by(program: ast.expr, names: Mapping[str, Any]) -> Iterator[ast.AST]:
    """The closures that the machine calls when it runs this program."""
    if isinstance(program, ast.BinOp) and isinstance(program.op, ast.RShift):
        yield from _run_by(program.left, names)
        yield from _run_by(program.right, names)
    elif isinstance(program, ast.Call) and _calls(program, _ONLY_CALL, names):
        for each in program.args:
            yield from [each] if isinstance(each, CLOSURES) else _run_by(each, names)


def _calls(call: ast.Call, functions: tuple[Any, ...], names: Mapping[str, Any]) -> bool:
    callee = resolve(call.func, names)
    return any(callee is each for each in functions)
