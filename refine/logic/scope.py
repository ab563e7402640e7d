"""Checking a statement directly, on every case of a finite scope."""

import ast
import contextlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..errors import SpecError, blame_spec
from ..oracle.machine import Search
from ..oracle.time_limit import time_limit, watching
from ..oracle.traces import AllEvents, Paths, Trace
from ..program import Break, Continue, Program, Turn
from ..values.identity import identical
from ..values.showing import describe
from .ranges import Ranges, Row, _surely, described
from .terms import WITHIN, Assertion, free, normal, not_a_condition, shown, tree
from .triple import BaseScope, Obligation, TurnCase, established, statement

_BUDGET = 200_000
_SAMPLE = 200
_TURNS = {"continue": Continue, "break": Break}
_OUT_OF_STEPS = "the search ran out of steps"
_ASSERTION = "an assert_ fails"
NO_CASE = "no case meets the precondition"


class Scope(BaseScope):
    """Variables with finite ranges. Assertions and programs are Python expressions over them, as strings.

    `bound` says in words what the ranges cover. `names` is what else the expressions may use, such as
    `globals()`. A range is an iterable, or a function of earlier variables that gives one. `s` is the state.
    """

    def __init__(self, bound: str, names: Mapping[str, Any], /, **ranges: Any) -> None:
        self._bound, self._ranges = bound, Ranges(names, ranges)

    def _side_condition(
        self, pre: Assertion, program: str | None, post: Assertion, case: TurnCase
    ) -> Obligation:
        return check(self, pre, program, post, case, strict=False)

    def triple(self, pre: str, program: str, post: str, *, case: TurnCase = None) -> Obligation:
        """Check that each run from `pre` ends in `post`, in which `r` is the result.

        With a `case`, only turns that end in that way count, and `r` is their value.
        """
        ranges = self._ranges
        return check(self, ranges.assertion(pre), program, ranges.assertion(post, result=True), case)

    def implication(self, pre: str, post: str) -> Obligation:
        """Check that every case which meets `pre` meets `post`."""
        return check(self, self._ranges.assertion(pre), None, self._ranges.assertion(post), None)

    def split(self, pre: str, program: str, post: str, *, case: TurnCase = None) -> list[Obligation]:
        """One obligation for each path through the block's choices that some case follows to its end."""
        ranges = self._ranges
        run = _CompiledTriple(
            ranges, ranges.assertion(pre), program, ranges.assertion(post, result=True), case
        )
        counts, failures = Counter[str](), dict[str, str]()
        for row in ranges.cases(run.variables, run.pre, strict=True):
            paths, taken = Paths(), set()
            endings, trouble = run.endings(row, paths)
            if trouble:
                return [self.triple(pre, program, post, case=case)]
            for value, state, position in endings:
                path = " > ".join(label for kind, label in paths.events(position) if kind == "choice")
                taken.add(path)
                if path not in failures and (why := run.complaint(row, value, state)):
                    failures[path] = why
            counts.update(taken)
        return [
            Obligation(
                path or "the only path",
                "fails" if path in failures else "holds",
                count,
                self._bound,
                failures.get(path, ""),
            )
            for path, count in sorted(counts.items())
        ] or [self.triple(pre, program, post, case=case)]

    def equivalent(self, first: str, second: str, *, pre: str = "") -> Obligation:
        """Whether the programs have the same results, final states, events and errors."""
        ranges, name = self._ranges, f"{normal(first)} is equivalent to {normal(second)}"
        before = ranges.assertion(pre)
        runs = [
            _CompiledTriple(ranges, before, each, frozenset(), None, (first, second))
            for each in (first, second)
        ]
        rows = ranges.cases(runs[0].variables, before, strict=True)
        for count, row in enumerate(rows, start=1):
            events, where = AllEvents(), described(runs[0].variables, row)
            (one, trouble), (other, other_trouble) = (run.endings(row, events) for run in runs)
            if _OUT_OF_STEPS in (trouble, other_trouble):
                return Obligation(name, "undecided", count, self._bound, f"{_OUT_OF_STEPS} with {where}")
            if trouble == other_trouble == _ASSERTION:
                continue
            why = trouble or other_trouble
            for mine, theirs, which in ((one, other, "first"), (other, one, "second")):
                for value, state, position in mine:
                    if any(identical((value, state, position), each) for each in theirs):
                        continue
                    shows = [
                        event if not channel else (channel, event)
                        for channel, event in events.events(position)
                    ]
                    ending = f"r = {describe(value)}, s = {describe(state)}, events {describe(shows)}"
                    why = why or f"only the {which} can end in {ending}"
            if why:
                return Obligation(name, "fails", count, self._bound, f"{why}\nwith {where}")
        return Obligation(
            name, "holds" if rows else "undecided", len(rows), self._bound, "" if rows else NO_CASE
        )


class _CompiledTriple:
    """A triple, or with no program an implication, compiled so that it can be run on each case."""

    def __init__(
        self,
        ranges: Ranges,
        pre: Assertion,
        program: str | None,
        post: Assertion,
        case: TurnCase,
        also: tuple[str, ...] = (),
        only: tuple[str, ...] | None = None,
    ) -> None:
        """The variables are `only`, or those of the terms and of `also`, and what their ranges need."""
        if case not in (None, *_TURNS):
            raise SpecError(f'the case is {case!r}. Give "continue" or "break".')
        if program and not free(program).isdisjoint("rs"):
            raise SpecError(f"{program} cannot use r or s. A program reads its state as in `lambda s: ...`.")
        ranges.require_known([program or "None"], set())
        self.pre, self.program, self._case = pre, program and normal(program), case
        self.variables = ranges.variables(*pre, *post, *also, *([program, "s"] if program else []))
        self.variables = self.variables if only is None else only
        self._ranges, self._state = ranges, self.variables.index("s") if program else None
        self._build = ranges.compiled(self.program or "None", self.variables)
        self._post = {each: self.test(each) for each in sorted(post)}
        self.stopped_at = 0
        """The position in the trace at which an `assert_` last failed."""

    def test(self, term: str) -> Callable[..., Any]:
        """A term of the postcondition, as a function of a case, the result and the final state."""
        if not self.program:
            return self._ranges.compiled(term, (*self.variables, "_r", "_s"))
        return self._ranges.compiled(term, (*(e if e != "s" else "_s" for e in self.variables), "r", "s"))

    def endings(self, row: Row, trace: Trace) -> tuple[list[tuple[Any, Any, int]], str]:
        """The (value, state, position) of each run, and what went wrong, if anything did."""
        if self._state is None:
            return [(None, None, 0)], ""
        search, endings = Search(_BUDGET, trace), list[tuple[Any, Any, int]]()
        try:
            for value, state, position in search.runs(self._build(*row), row[self._state]):
                if self._case and not isinstance(value, Turn):
                    return (
                        endings,
                        f"the block returns {describe(value)}, which is neither Continue nor Break",
                    )
                if not self._case or isinstance(value, _TURNS[self._case]):
                    endings.append((value.value if self._case else value, state, position))
        except Exception as error:
            return endings, str(blame_spec(error, self.program))
        if search.error:
            self.stopped_at = search.error[1]
            return endings, _ASSERTION
        return endings, "" if search.complete else _OUT_OF_STEPS

    def complaint(self, row: Row, value: Any, state: Any) -> str:
        """Why a run's result and final state break the postcondition, or "" if they meet it."""
        for term, test in self._post.items():
            try:
                answer = test(*row, value, state)
                verdict = "" if answer else "is false"
            except Exception as error:
                answer, verdict = False, f"raised {type(error).__name__}: {error}"
            if type(answer) is not bool and not _is_meant_as_a_truth_value(term, answer):
                raise not_a_condition(term, f": it gave {describe(answer, 80)}")
            if verdict:
                name = term.partition("(")[0].removeprefix(WITHIN)
                what = (
                    f"the range of {name} is left" if term.startswith(WITHIN) else f"{shown(term)} {verdict}"
                )
                after = f"\nending in {described('rs', (value, state))}" if self.program else ""
                return f"{what}\nwith {described(self.variables, row)}{after}"
        return ""

    def path(self, row: Row, ending: tuple[Any, Any] | None) -> str:
        """The choices that lead to the ending, or to the failing `assert_`."""
        paths, self.stopped_at = Paths(), 0
        endings, _ = self.endings(row, paths)
        position = next((each[2] for each in endings if identical(each[:2], ending)), self.stopped_at)
        steps = [
            label if kind == "choice" else f"any_of gives {label}" for kind, label in paths.events(position)
        ]
        return f"\npath: {' > '.join(steps)}" if steps else ""


def _is_meant_as_a_truth_value(term: str, answer: Any) -> bool:
    """Whether a term's answer, which is no bool, can be taken for one: a number, or data such as `stack`.

    Not so a function that was not called, or the tuple that a predicate with a stray comma gives.
    """
    if callable(answer) or answer is ... or isinstance(answer, (Iterator, Program)):
        return False
    is_called = any(isinstance(each, ast.Call) for each in ast.walk(tree(term)))
    parts = list(answer.values()) if isinstance(answer, dict) else answer
    lists_conditions = isinstance(parts, (tuple, list, set)) and any(type(each) is bool for each in parts)
    return not (is_called and (lists_conditions or isinstance(answer, str)))


def counterexample(scope: BaseScope, pre: Assertion, program: str, post: Assertion, case: TurnCase) -> str:
    """Why the triple fails on a sample of its cases, or "". The search stops at the first endless case."""
    ranges = scope._ranges
    run, known = _CompiledTriple(ranges, pre, program, post, case), ranges.variables(*pre, program, "s")
    for row in ranges.sample(known, ranges.cases(known, pre, strict=True), run.variables, _SAMPLE):
        endings, trouble = run.endings(row, Trace())
        for value, state, _ in endings:
            if why := run.complaint(row, value, state):
                return why + run.path(row, (value, state))
        if trouble == _OUT_OF_STEPS:
            break
        if trouble:
            return f"{trouble}\nwith {described(run.variables, row)}{run.path(row, None)}"
    return ""


def failure_on(
    scope: BaseScope,
    values: Mapping[str, Any],
    pre: Assertion,
    program: str | None,
    post: Assertion,
    case: TurnCase,
) -> str:
    """Why the triple fails on these values, which may lie beyond the ranges. "" if it is not seen to."""
    ranges = scope._ranges
    variables = tuple(
        each for each in ranges.needs if each in free(*pre, *post, *([program, "s"] if program else []))
    )
    if not values.keys() >= {*variables}:
        return ""
    run, row = (
        _CompiledTriple(ranges, pre, program, post, case, only=variables),
        tuple(map(values.get, variables)),
    )
    with contextlib.suppress(SpecError), watching(), time_limit(row):
        if not all(_surely(ranges.compiled(each, variables), *row) for each in pre):
            return ""
        endings, trouble = run.endings(row, Trace())
        for value, state, _ in endings:
            if why := run.complaint(row, value, state):
                return why + run.path(row, (value, state))
        if trouble not in ("", _OUT_OF_STEPS):
            return f"{trouble}\nwith {described(variables, row)}{run.path(row, None)}"
    return ""


def check(
    scope: BaseScope,
    pre: Assertion,
    program: str | None,
    post: Assertion,
    case: TurnCase,
    strict: bool = True,
) -> Obligation:
    """Check a triple, or with no program an implication, on every case that meets `pre`.

    Unless `strict`, having no case is fine, and a precondition that raises is false. The established triple
    also records each range that the result and the state were seen never to leave.
    """
    ranges, ignored = scope._ranges, Trace()
    run = _CompiledTriple(ranges, pre, program, post, case)
    rows = ranges.cases(run.variables, pre, strict)
    holders = [each for each, needs in ranges.needs.items() if each != "s" and {*needs} <= {*run.variables}]
    kept = [ranges.within("s", "s"), *(ranges.within(each, "r") for each in holders)] if program else []
    closed = {each: run.test(each) for each in kept}
    failed = Obligation(statement(pre, run.program, post, case), "fails", 0, scope._bound)
    if strict and not rows:
        return replace(failed, verdict="undecided", why=NO_CASE)
    for count, row in enumerate(rows, start=1):
        endings, trouble = run.endings(row, ignored)
        for value, state, _ in endings:
            if why := run.complaint(row, value, state):
                return replace(failed, cases=count, why=why + run.path(row, (value, state)))
            for term in [each for each, test in closed.items() if not test(*row, value, state)]:
                del closed[term]
        if trouble:
            why = f"{trouble}\nwith {described(run.variables, row)}"
            if trouble == _OUT_OF_STEPS:
                return replace(failed, verdict="undecided", cases=count, why=why)
            return replace(failed, cases=count, why=why + run.path(row, None))
    triple = established(scope, pre, run.program, post.union(closed), case)
    return replace(failed, verdict="holds", cases=len(rows), _triple=triple)
