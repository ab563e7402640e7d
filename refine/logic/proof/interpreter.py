"""Running the source of a spec's functions on symbolic values."""

import ast
import builtins
import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from inspect import Parameter
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ...errors import relative
from ...program import PStack
from ...program.nodes import Bind, Do, Ret
from ...program.primitives import is_block
from ...program.source import CLOSURES, definition, names_in, source_of
from . import library
from .formulas import Translation, negated
from .operators import checked, combined, compared, indexed, integer, joined, sliced, truth
from .predicates import Predicates
from .values import (
    Bag,
    Native,
    Once,
    Record,
    Seq,
    Value,
    at,
    branch,
    decided,
    fold,
    is_named_tuple,
    kind_of,
    lifted,
    listed,
    opened,
)

_MOST_STEPS, _DEEPEST_RECURSION = 30_000, 4
_UNBOUND = object()
_NEVER_FOLLOWED = (ast.Global, ast.Nonlocal, ast.NamedExpr)


@dataclass(frozen=True)
class Frame:
    """What the names mean at one point of some source. A change makes a new frame."""

    variables: Mapping[str, Value]
    others: Sequence[Mapping[str, Any]]
    """Python's own values: the globals, and then the built-ins."""
    file: str = ""
    term: str = ""
    """In the place of a file: the assertion or the program that the source is."""
    in_a_block: bool = False

    def with_(self, variables: Mapping[str, Value]) -> "Frame":
        return replace(self, variables={**self.variables, **variables})


class Interpreter:
    """Evaluates syntax. `stand_ins` has what to call in the place of some functions."""

    def __init__(self, t: Translation, stand_ins: Mapping[Any, Callable[..., Value]]) -> None:
        self.t, self._stand_ins = t, stand_ins
        self.predicates = Predicates(t)
        self._steps, self._running = 0, list[CodeType]()

    def value(self, node: ast.expr, frame: Frame) -> Value:
        t, outer = self.t, self.t.place
        t.place, self._steps = _place(node, frame), self._steps + 1
        try:
            if self._steps > _MOST_STEPS:
                t.give_up("so long a computation")
            method = getattr(self, f"_{type(node).__name__.lower()}", None)
            return method(node, frame) if method else t.give_up(f"`{ast.unparse(node):.60}`")
        finally:
            t.place = outer

    def _constant(self, node: ast.Constant, frame: Frame) -> Value:
        return lifted(self.t, node.value)

    def _name(self, node: ast.Name, frame: Frame) -> Value:
        found = next(
            (each[node.id] for each in (frame.variables, *frame.others) if node.id in each), _UNBOUND
        )
        if found is _UNBOUND:
            self.t.raise_("NameError")
        is_known = callable(found) and any(found is each for each in self._stand_ins)
        return found if is_known else lifted(self.t, found)

    def _attribute(self, node: ast.Attribute, frame: Frame) -> Value:
        t, name = self.t, node.attr

        def of(value: Value) -> Value:
            kind = kind_of(value)
            if kind is ModuleType and name in vars(value):
                return self._name(ast.Name(name), Frame(vars(value), ()))
            if kind is PStack and name in ("top", "rest"):
                return library.part_of_a_stack(t, value, name)
            if method := library.METHODS.get(kind, {}).get(name):
                return Native(
                    lambda *given, **keywords: self._built_in(method, name, (value, *given), keywords)
                )
            if type(value) is Record and not name.startswith("__"):
                member = inspect.getattr_static(kind, name, None)
                if type(member) is property:
                    return self.call(member.fget, value)
                if name in value.fields:
                    return value.fields[name]
                if type(member) is FunctionType:
                    return Native(functools.partial(self.call, member, value))
            t.give_up(f"the attribute {name} of {kind.__name__}")

        return decided(t, of, self.value(node.value, frame))

    def _subscript(self, node: ast.Subscript, frame: Frame) -> Value:
        items, key = self.value(node.value, frame), node.slice
        if isinstance(key, ast.Slice):
            ends = (each and self.value(each, frame) for each in (key.lower, key.upper, key.step))
            return decided(self.t, functools.partial(sliced, self.t), items, *ends)
        return decided(self.t, functools.partial(indexed, self.t), items, self.value(key, frame))

    def _unaryop(self, node: ast.UnaryOp, frame: Frame) -> Value:
        value = self.value(node.operand, frame)
        if isinstance(node.op, ast.Not):
            return negated(truth(self.t, value))
        number = integer(self.t, value)
        return number if isinstance(node.op, ast.UAdd) else -number - int(isinstance(node.op, ast.Invert))

    def _binop(self, node: ast.BinOp, frame: Frame) -> Value:
        sides = self.value(node.left, frame), self.value(node.right, frame)
        return decided(self.t, functools.partial(combined, self.t, node.op), *sides)

    def _boolop(self, node: ast.BoolOp, frame: Frame, start: int = 0) -> Value:
        first = self.value(node.values[start], frame)
        if start + 1 == len(node.values):
            return first
        sides = [lambda: self._boolop(node, frame, start + 1), lambda: first]
        return branch(self.t, truth(self.t, first), *(sides if isinstance(node.op, ast.And) else sides[::-1]))

    def _compare(self, node: ast.Compare, frame: Frame) -> Value:
        def chain(left: Value, index: int) -> Value:
            right = self.value(node.comparators[index], frame)
            holds = decided(self.t, functools.partial(compared, self.t, node.ops[index]), left, right)
            return (
                holds if index + 1 == len(node.ops) else self.t.where(holds, lambda: chain(right, index + 1))
            )

        return chain(self.value(node.left, frame), 0)

    def _ifexp(self, node: ast.IfExp, frame: Frame) -> Value:
        test = truth(self.t, self.value(node.test, frame))
        return branch(
            self.t, test, lambda: self.value(node.body, frame), lambda: self.value(node.orelse, frame)
        )

    def _tuple(self, node: ast.Tuple | ast.List | ast.Set, frame: Frame, kind: type = tuple) -> Value:
        t, values = (
            self.t,
            [self.value(each.value if isinstance(each, ast.Starred) else each, frame) for each in node.elts],
        )
        if not any(isinstance(each, ast.Starred) for each in node.elts):
            return listed(t, kind, values)
        parts = (
            library.sequence(t, decided(t, functools.partial(library.collected, list, t), value))
            if isinstance(each, ast.Starred)
            else listed(t, kind, [value])
            for each, value in zip(node.elts, values, strict=True)
        )
        return replace(functools.reduce(functools.partial(joined, t, kind), parts), kind=kind)

    def _list(self, node: ast.List, frame: Frame) -> Value:
        return self._tuple(node, frame, list)

    def _set(self, node: ast.Set, frame: Frame) -> Value:
        return library.collected(set, self.t, self._tuple(node, frame))

    def _generatorexp(self, node: ast.GeneratorExp | ast.ListComp | ast.SetComp, frame: Frame) -> Value:
        t, loops, place = self.t, node.generators, self.t.place
        targets = [name for each in loops for name in names_in(each.target)]
        if len({*targets}) < len(targets):
            t.give_up("a comprehension that binds a name twice")
        inner = frame.with_(dict.fromkeys(targets, _UNBOUND))

        def item(frame: Frame) -> Value:
            # A closure would see the loop's later values.
            return checked(t, self.value(node.elt, frame), False, f"an item that is no plain data ({place})")

        def walk(items: Value, depth: int, frame: Frame, body: Callable[[Value], Any], sums: bool) -> Any:
            def turn(value: Value, tests: list[ast.expr], frame: Frame) -> Any:
                if tests:
                    passes = truth(t, self.value(tests[0], frame))
                    return t.where(passes, lambda: turn(value, tests[1:], frame), 0 if sums else False)
                if depth + 1 == len(loops):
                    return body(item(frame))
                return walk(self.value(loops[depth + 1].iter, frame), depth + 1, frame, body, sums)

            loop = loops[depth]
            return fold(
                t, items, lambda x: turn(x, loop.ifs, frame.with_(self._matched(loop.target, x))), sums
            )

        def over(source: Value) -> Once:
            items = opened(t, source)
            if type(items) not in (Seq, Bag) or any(each.is_async for each in loops):
                t.give_up(f"going through {kind_of(items).__name__}")
            if type(items) is not Seq or len(loops) > 1 or loops[0].ifs:
                return Once(Bag(list, functools.partial(walk, items, 0, inner)), t.bound)

            def base(index: Any) -> Value:
                return item(inner.with_(self._matched(loops[0].target, items.base(index))))

            return Once(replace(items, kind=list, base=base, parts=()), t.bound)

        return decided(t, over, self.value(loops[0].iter, frame))

    def _listcomp(self, node: ast.ListComp, frame: Frame) -> Value:
        return self.call(list, self._generatorexp(node, frame))

    def _setcomp(self, node: ast.SetComp, frame: Frame) -> Value:
        return self.call(set, self._generatorexp(node, frame))

    def _lambda(self, node: ast.Lambda, frame: Frame) -> Native:
        defaults = [self.value(each, frame) for each in node.args.defaults]
        if any(node.args.kw_defaults):
            self.t.give_up("a lambda with a default for a keyword")

        def call(*arguments: Value, **keywords: Value) -> Value:
            return self.value(
                node.body, frame.with_(self._bound(node.args, defaults, {}, arguments, keywords))
            )

        return Native(call)

    def _call(self, node: ast.Call, frame: Frame) -> Value:
        function, arguments = self.value(node.func, frame), []
        for each in node.args:
            if not isinstance(each, ast.Starred):
                arguments.append(self.value(each, frame))
                continue
            items = library.sequence(self.t, self.value(each.value, frame))
            if type(items.length) is not int:
                self.t.give_up("`*` before a sequence of any length")
            arguments += [at(items, index) for index in range(items.length)]
        keywords = {
            each.arg or self.t.give_up("`**`"): self.value(each.value, frame) for each in node.keywords
        }
        return self.call(function, *arguments, **keywords)

    def call(self, function: Value, /, *arguments: Value, **keywords: Value) -> Value:
        return decided(self.t, lambda each: self._called(each, arguments, keywords), function)

    def _called(self, function: Any, arguments: Sequence[Value], keywords: dict[str, Value]) -> Value:
        t, name = self.t, getattr(function, "__name__", kind_of(function).__name__)
        if type(function) is Native:
            return function.call(*arguments, **keywords)
        if not callable(function) or kind_of(function) in (int, bool):
            t.raise_("TypeError")
        if function in self._stand_ins:
            return self._stand_ins[function](*arguments, **keywords)
        if function is functools.partial and arguments:
            first, *given = arguments
            if not (type(first) is Native or callable(first)):
                t.give_up("a partial of what may be no function")
            return Native(lambda *more, **others: self.call(first, *given, *more, **keywords | others))
        if type(function) is functools.partial:
            given = [lifted(t, each) for each in function.args]
            named = {key: lifted(t, each) for key, each in function.keywords.items()}
            return self.call(function.func, *given, *arguments, **named | keywords)
        if function in library.NODES or (isinstance(function, type) and is_named_tuple(function)):
            return (
                lifted(t, function(*arguments, **keywords))
                if _takes(function, arguments, keywords)
                else t.raise_("TypeError")
            )
        if function in library.FUNCTIONS:
            return self._built_in(
                library.FUNCTIONS[function], name, arguments, keywords, library.KEYWORDS.get(function)
            )
        if is_block(function):
            inner = inspect.getclosurevars(function).nonlocals["function"]
            return Do(functools.partial(inner, **keywords), tuple(arguments))
        if type(function) is not FunctionType or inspect.isgeneratorfunction(function):
            t.give_up(f"the call of {name}")
        count = len(arguments)

        def run(values: Sequence[Value]) -> Value:
            return self.run(function, values[:count], dict(zip(keywords, values[count:], strict=True)))

        return self.predicates.called((function, *keywords), run, [*arguments, *keywords.values()])

    def _built_in(
        self,
        function: Any,
        name: str,
        arguments: Sequence[Value],
        keywords: dict[str, Value],
        known: Any = None,
    ) -> Value:
        if not (keywords.keys() <= (known or set()) and _takes(function, (self.t, *arguments), keywords)):
            self.t.give_up(f"{name} with these arguments")
        return decided(self.t, lambda *given: function(self.t, *given, **keywords), *arguments)

    def run(self, function: Any, arguments: Sequence[Value], keywords: Mapping[str, Value]) -> Value:
        """Follow a function's source. For the generator of a @do block, this gives the block's program."""
        if type(function) is not FunctionType:
            self.t.give_up("a block that is no plain function")
        t, code = self.t, function.__code__
        tree = definition(code)
        is_as_loaded = code in source_of(code).code or "@pytest_ar" in code.co_names  # That rewrites asserts.
        if not (isinstance(tree, ast.FunctionDef | ast.Lambda) and is_as_loaded):
            t.give_up(f"the call of {code.co_name}, whose source cannot be had,")
        if self._running.count(code) >= _DEEPEST_RECURSION:
            t.give_up(f"the recursion of {code.co_name}")
        variables = dict.fromkeys([*code.co_varnames, *code.co_cellvars], _UNBOUND)
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            variables[name] = _UNBOUND if cell == type(cell)() else cell.cell_contents
        variables |= self._bound(
            tree.args, function.__defaults__ or (), function.__kwdefaults__ or {}, arguments, keywords
        )
        others = function.__globals__, vars(builtins)
        frame = Frame(
            variables, others, relative(code.co_filename), "", inspect.isgeneratorfunction(function)
        )
        outer = t.place
        self._running.append(code)
        try:
            if obstacle := _obstacle(tree):
                t.place = _place(obstacle[0], frame)
                t.give_up(obstacle[1])
            return (
                self.value(tree.body, frame)
                if isinstance(tree, ast.Lambda)
                else self._executed(tree.body, frame)
            )
        finally:
            t.place = outer
            self._running.pop()

    def _bound(
        self,
        given: ast.arguments,
        defaults: Sequence[Any],
        keyword_defaults: Mapping[str, Any],
        arguments: Sequence[Value],
        keywords: Mapping[str, Value],
    ) -> dict[str, Value]:
        """The value of each parameter in a call."""
        if given.kwarg:
            self.t.give_up("a `**` parameter")
        positional = [each.arg for each in (*given.posonlyargs, *given.args)]
        known = {**dict(zip(reversed(positional), reversed(defaults), strict=False)), **keyword_defaults}
        groups = given.posonlyargs, given.args, filter(None, [given.vararg]), given.kwonlyargs
        kinds = (
            Parameter.POSITIONAL_ONLY,
            Parameter.POSITIONAL_OR_KEYWORD,
            Parameter.VAR_POSITIONAL,
            Parameter.KEYWORD_ONLY,
        )
        signature = inspect.Signature(
            [
                Parameter(each.arg, kind, default=known.get(each.arg, Parameter.empty))
                for group, kind in zip(groups, kinds, strict=True)
                for each in group
            ]
        )
        try:
            found = signature.bind(*arguments, **keywords)
        except TypeError:
            self.t.raise_("TypeError")
        found.apply_defaults()
        return found.arguments

    def _matched(self, target: ast.expr, value: Value) -> dict[str, Value]:
        """The variables that an assignment to this target sets."""
        if isinstance(target, ast.Name):
            return {target.id: value}
        if not isinstance(target, ast.Tuple | ast.List):
            self.t.give_up(f"assigning to `{ast.unparse(target)}`")
        parts = unpacked(self.t, value, len(target.elts))
        return {
            name: each
            for pair in zip(target.elts, parts, strict=True)
            for name, each in self._matched(*pair).items()
        }

    def _executed(self, statements: Sequence[ast.stmt], frame: Frame) -> Value:
        """What the statements return. In a block that is a program, which does all that they do."""
        t = self.t
        if not statements:
            return Ret(None) if frame.in_a_block else None
        first, rest = statements[0], statements[1:]
        t.place = _place(first, frame)
        if isinstance(first, ast.Pass):
            return self._executed(rest, frame)
        if isinstance(first, ast.If):
            yes, no = (
                functools.partial(self._executed, [*each, *rest], frame)
                for each in (first.body, first.orelse)
            )
            return branch(t, truth(t, self.value(first.test, frame)), yes, no)
        if isinstance(first, ast.Assert):
            holds = truth(t, self.value(first.test, frame))
            return t.provided(holds, "AssertionError", lambda: self._executed(rest, frame))
        if isinstance(first, ast.Raise):
            t.raise_("an exception")
        if isinstance(first, ast.AugAssign) and isinstance(first.target, ast.Name):
            # Only what can be hashed is sure not to change in place.
            old = checked(t, self.value(first.target, frame), True, "changing a list or a set in place")
            new = decided(t, functools.partial(combined, t, first.op), old, self.value(first.value, frame))
            return self._executed(rest, frame.with_({first.target.id: new}))
        if not isinstance(first, ast.Assign | ast.AnnAssign | ast.Expr | ast.Return):
            t.give_up(f"`{ast.unparse(first).splitlines()[0]:.60}`")

        def go_on(value: Value) -> Value:
            if isinstance(first, ast.Return):
                return Ret(value) if frame.in_a_block else value
            targets = [first.target] if isinstance(first, ast.AnnAssign) else getattr(first, "targets", [])
            named = [self._matched(each, value) for each in targets if first.value]
            return self._executed(rest, functools.reduce(Frame.with_, named, frame))

        if isinstance(first.value, ast.Yield) and first.value.value:
            return Bind(self.value(first.value.value, frame), Native(go_on))  # type: ignore[arg-type]
        is_a_docstring = isinstance(first, ast.Expr) and isinstance(first.value, ast.Constant)
        return go_on(self.value(first.value, frame) if first.value and not is_a_docstring else None)


def unpacked(t: Translation, value: Value, count: int) -> list[Value]:
    def of(value: Value) -> Record:
        items = library.sequence(t, value)
        parts = t.provided(
            items.length == count, "ValueError", lambda: [at(items, each) for each in range(count)]
        )
        return Record(tuple, {str(index): each for index, each in enumerate(parts)})

    return [*decided(t, of, value).fields.values()]


def _takes(function: Callable[..., Any], arguments: Sequence[Any], keywords: Mapping[str, Any]) -> bool:
    try:
        inspect.signature(function).bind(*arguments, **keywords)
    except TypeError:
        return False
    return True


def _place(node: ast.expr | ast.stmt, frame: Frame) -> str:
    return f"at {frame.file}:{getattr(node, 'lineno', 0)}" if frame.file else f"in {frame.term}"


@functools.lru_cache(maxsize=256)
def _obstacle(tree: ast.FunctionDef | ast.Lambda) -> tuple[ast.expr | ast.stmt, str] | None:
    """What keeps a function from being followed as a whole, even if it is never reached."""
    nodes = list(ast.walk(tree))[1:]
    closures = [each for each in nodes if isinstance(each, CLOSURES)]
    for node in nodes:
        if isinstance(node, _NEVER_FOLLOWED):
            return node, f"`{ast.unparse(node):.60}`"
        if isinstance(node, ast.Name) and node.id.startswith("__"):
            return node, f"the name {node.id}"
        if isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign):
            assigned = set().union(*map(names_in, getattr(node, "targets", None) or [node.target]))  # type: ignore[union-attr]
            end = node.end_lineno, node.end_col_offset
            if any((each.lineno, each.col_offset) < end and names_in(each) & assigned for each in closures):
                return node, "assigning to a variable after a closure over it was made"
    return None
