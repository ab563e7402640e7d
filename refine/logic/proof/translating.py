"""A triple as formulas: what may be assumed, and each way in which it may fail."""

import ast
import builtins
import contextlib
import functools
import typing
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from ...program import Break, Continue, Program, nodes
from ..ranges import Ranges
from ..terms import WITHIN, Assertion, free, shown, tree
from ..triple import Statement
from .formulas import Encoding, Failure, Formula, Stuck, Translation, negated, one_of
from .interpreter import Frame, Interpreter, unpacked
from .operators import checked, is_data, truth
from .types import Maker, NoType, Type, any_value, fits, type_by_hint
from .values import Native, Value, decided, fold, kind_of, lifted

_LOOPS = {nodes.Repeat: "repeat_break", nodes.Range: "range_iter", nodes.Recursion: "lfix"}


class Conjunct(NamedTuple):
    """A term of a precondition. Its formula is exact, unless one of the failures happens."""

    formula: Formula
    failures: list[Failure]

    @property
    def weakened(self) -> Formula:
        """What follows, in any case, from the term being true."""
        return one_of(self.formula, *(each.condition for each in self.failures))


class Translated:
    """One statement, translated under one encoding."""

    def __init__(
        self,
        ranges: Ranges,
        type_of: Callable[[str], Type],
        axioms: Mapping[Any, Sequence[Assertion]],
        statement: Statement,
        encoding: Encoding,
    ) -> None:
        """`type_of` gives a variable's type. A function that has `axioms` is known only by them."""
        self.t = t = Translation(encoding)
        self._ranges, self._type_of, self._statement = ranges, type_of, statement
        self.variables: dict[str, Value] = {}
        self._results: dict[tuple[Any, ...], Maker] = {}
        stand_ins: dict[Any, Any] = {each: functools.partial(self._unknown_result, each) for each in axioms}
        stand_ins[ranges.names["_steady"]] = self._is_steady
        stand_ins |= {
            ranges.names[WITHIN + each]: functools.partial(self._fits, each) for each in ranges.needs
        }
        self._python = Interpreter(t, stand_ins)
        self.pre = [self._conjunct(each) for each in sorted(statement.pre)]
        used = {*ranges.variables(*statement.pre, *statement.post, statement.program or "s", "s")}
        holders = [
            each
            for each, needs in ranges.needs.items()
            if statement.program and each != "s" and {*needs} <= used
        ]
        self.kept = {ranges.within(each, "r"): each for each in holders}
        """The terms about the ranges that are seen to hold after each run, with their variables."""
        self.keeps_state = bool(statement.program)
        with contextlib.suppress(Stuck):
            if statement.program:
                self._run(self._value(statement.program, {}), self._value("s", {}), self._end_run)
            else:
                self._require_post({})
        self.failures, self.used = t.failures, list[Any]()
        """`used` has the functions on whose axioms a proof would rest."""
        self.assumed: list[Formula] = []
        while new := [key[0] for key in self._results if key[0] not in self.used]:
            self.used.append(new[0])
            self.assumed += [
                self._conjunct(term).weakened for each in axioms[new[0]] for term in sorted(each)
            ]

    def _value(self, term: str, given: Mapping[str, Value]) -> Value:
        """The value of a term, in which the `given` variables have the place of the scope's."""
        mentioned = [each for each in self._ranges.needs if each in free(term) and each not in given]
        self.t.place = f"in {shown(term)}"
        if "r" in free(term) - {*given} or any(
            isinstance(each, ast.NamedExpr) for each in ast.walk(tree(term))
        ):
            self.t.give_up("`:=`, or a global that is called r,")  # The rules take `r` for a result.
        for name in (each for each in mentioned if each not in self.variables):
            self.variables[name] = any_value(self.t, self._type(name))()
            self._python.predicates.fixed[id(self.variables[name])] = self.variables[name]
        variables = self.variables | dict(given)
        return self._python.value(
            tree(term), Frame(variables, (self._ranges.names, vars(builtins)), term=shown(term))
        )

    def _truth(self, term: str, given: Mapping[str, Value]) -> Formula:
        return truth(self.t, self._value(term, given))

    def _type(self, variable: str) -> Type:
        try:
            return self._type_of(variable)
        except NoType as cause:
            self.t.fail(True, f"the range of {variable} {cause}")
            raise Stuck from None

    def _conjunct(self, term: str) -> Conjunct:
        outer, self.t.failures = self.t.failures, []
        found = Conjunct(self.t.where(True, lambda: self._truth(term, {})), self.t.failures)
        self.t.failures = outer
        return found

    def _require_post(self, given: Mapping[str, Value]) -> None:
        for term in sorted(self._statement.post):
            holds = self.t.where(True, functools.partial(self._truth, term, given), True)
            self.t.fail(negated(holds), f"the solver could not show {shown(term)}")

    def _end_run(self, value: Value, state: Value) -> None:
        t, case = self.t, self._statement.case

        def end(value: Value) -> None:
            if case and kind_of(value) not in (Continue, Break):
                t.give_up("a result that is neither Continue nor Break")
            if case and kind_of(value).__name__.lower() != case:
                return
            result = value.fields["value"] if case else value
            self._require_post({"r": result, "s": state})
            self.keeps_state &= self._surely_fits(state, "s")
            self.kept = {term: name for term, name in self.kept.items() if self._surely_fits(result, name)}

        decided(t, end, value)

    def _surely_fits(self, value: Value, variable: str) -> bool:
        with contextlib.suppress(NoType):
            return fits(self.t, value, self._type_of(variable)) is True
        return False

    def _run(self, program: Any, state: Value, then: Callable[[Value, Value], None]) -> None:
        """Follow each run of the program, and give its result and its last state to `then`."""
        decided(self.t, lambda each: self._run_node(each, state, then), lifted(self.t, program))

    def _run_node(self, node: Any, state: Value, then: Callable[[Value, Value], None]) -> None:
        t, call = self.t, self._python.call

        def go_on(value: Value, after: Value) -> bool:
            then(
                lifted(t, value),
                after if after is state else checked(t, after, True, "a state that cannot be hashed"),
            )
            return False

        match node:
            case nodes.Ret():
                go_on(node.value, state)
            case nodes.Skip() | nodes.Emit():
                go_on(None, state)
            case nodes.Then():
                self._run(node.first, state, lambda _, after: self._run(node.second, after, then))
            case nodes.Bind():
                self._run(node.first, state, lambda x, after: self._run(call(node.then, x), after, then))
            case nodes.Choice():
                for option in node.options:
                    t.where(True, functools.partial(self._run, option, state, then))
            case nodes.AnyOf():
                fold(t, lifted(t, node.values), lambda each: go_on(each, state))
            case nodes.Assume():
                t.where(truth(t, call(node.function, state)), lambda: go_on(None, state))
            case nodes.Assert():
                holds = truth(t, call(node.function, state))
                t.fail(negated(holds), "the solver could not show that an assert_ holds")
                t.where(holds, lambda: go_on(None, state))
            case nodes.Update():
                go_on(None, call(node.function, state))
            case nodes.StateStep():
                fold(t, call(node.function, state), lambda pair: go_on(*unpacked(t, pair, 2)))
            case nodes.Do():
                block = (
                    node.function
                    if type(node.function) is functools.partial
                    else functools.partial(node.function)
                )
                self._run(
                    self._python.run(block.func, (*block.args, *node.arguments), block.keywords), state, then
                )
            case nodes.Fail():
                pass
            case _ if type(node) in _LOOPS:
                t.fail(True, f"a loop with {_LOOPS[type(node)]} needs a theorem, with facts about its body")
            case _:
                t.give_up(f"running {kind_of(node).__name__}")

    def _fits(self, variable: str, value: Value, *_: Value) -> Formula:
        """A side condition: here a variable's range is the whole of its type."""
        return fits(self.t, value, self._type(variable))

    def _is_steady(self, compute: Native, is_shared: bool) -> Formula:
        """A side condition: the expression gives an equal value each time. All that is translated does."""

        def of(value: Value) -> Formula:
            return isinstance(value, Program) or is_data(self.t, value, is_shared)

        return decided(self.t, of, compute.call())

    def _unknown_result(self, function: Any, *arguments: Value, **keywords: Value) -> Value:
        """The result of a function that is known by its axioms. It has its return type, and depends on the
        arguments alone. Those that are no integers are told apart by which symbolic values they are.
        """
        named = dict(sorted(keywords.items()))
        given = [lifted(self.t, each) for each in (*arguments, *named.values())]
        numbers = [each for each in given if kind_of(each) is int]
        for each in given:
            if kind_of(each) is not int and not any(each is variable for variable in self.variables.values()):
                self.t.give_up(f"giving {function.__name__} what is neither an int nor a variable")
        key = (function, *named, *(None if kind_of(each) is int else id(each) for each in given))
        if key not in self._results:
            try:
                hint = type_by_hint(typing.get_type_hints(function).get("return"))
            except (NoType, NameError, TypeError) as cause:
                self.t.fail(True, f"{function.__name__} {cause}")
                raise Stuck from None
            self._results[key] = any_value(self.t, hint, len(numbers))
        return self._results[key](*numbers)
