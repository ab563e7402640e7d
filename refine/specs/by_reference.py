"""Judging a result by searching for a run of a plain function that gives it."""

import contextlib
import functools
import itertools
import math
import time
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..oracle import queries
from ..oracle.judge import MOST_COMPARED, Judge, Rejection
from ..oracle.machine import Search
from ..oracle.queries import RETURNED, Membership, Results
from ..program import Program
from ..program.choosing import Guide, HasChoices, runs_of, without_choices
from ..program.nodes import Ret
from ..values.comparing import freeze, same
from ..values.conforming import Conform, WrongType, conformer, keeping_sets
from ..values.identity import fingerprint
from ..values.parts import all_parts, classes_in
from ..values.raised import Raised
from ..values.stand_ins import Opaque, TooLarge
from .asserting import may_assert_after_choosing, refuse_skipped_assertions
from .by_program import other_types
from .reference import Reference

_STEPS = 500_000
"""The machine's budget for one question. That is about 100,000 runs."""
_SECONDS = 2.0
"""No run is begun after one question has had this much of the processor."""
_REPEATS, _SECONDS_TO_REPEAT = 12, 0.02
_MOST_KEPT = 4000


class _OutOfTime(BaseException):
    """Ends a search. It is no `Exception`, which the machine would blame on the spec."""


class _Search(Search):
    """A search of a reference's runs, which ends incomplete when its steps or its time are up."""

    def __init__(self) -> None:
        super().__init__(_STEPS)

    def runs(self, program: Program[Any], state: Any) -> Iterator[tuple[Any, Any, int]]:
        with contextlib.suppress(_OutOfTime):
            yield from super().runs(program, state)

    def results(self, program: Program[Any]) -> Iterator[Any]:
        return (value for value, _, _ in self.runs(program, None))


@dataclass
class ByReference(Judge[Iterable[Any]]):
    """Judges a result by comparing it with those of the reference's runs."""

    reference: Reference
    tolerance: float = 0.0
    _only: dict[int, tuple[Any, Any]] = field(default_factory=dict)
    """By id, inputs that await judgement and on which nothing is chosen, each with its one result."""
    _chooses: bool = False
    """Whether the reference has come to a choice yet. Until then, no search is set up for a call."""
    conforms_results = True

    def contract(self, input: Iterable[Any]) -> Membership | None:
        if not __debug__:
            refuse_skipped_assertions(self.reference.function)
        if not self._chooses:
            try:
                expected = without_choices(self.reference.result, input)
            except AssertionError:
                return "outside"
            except HasChoices:
                self._chooses = True
            else:
                self._keep(input, expected)
                return None
        program = self._program(input)
        if type(program) is Ret:
            self._keep(input, program.value)
            return None
        search = _Search()
        for _ in search.results(program):
            if not may_assert_after_choosing(self.reference.function):
                return None
        if search.error:
            return "outside"
        return None if search.complete else "undecided"

    def _keep(self, input: Iterable[Any], expected: Any) -> None:
        if len(self._only) > _MOST_KEPT:
            self._only = dict(itertools.islice(self._only.items(), _MOST_KEPT // 2, None))
        self._only[id(input)] = input, expected

    def allows(self, input: Iterable[Any], result: Any) -> Membership:
        if kept := self._only.pop(id(input), None):
            return self._by_only_result(input, kept[1], result)
        program = self._program(input, result)
        if type(program) is Ret:
            return self._by_only_result(input, program.value, result)
        search = _Search()
        if any(self._agree(expected, result) for expected in search.results(program)):
            return "allowed"
        if search.error or not search.complete:
            return "outside" if search.error else "undecided"
        for first in _Search().results(self._program(input)):
            return self._rejected(input, first)
        raise self.reference.mistake(input, _NO_RESULT)

    def with_tolerance(self, tolerance: float) -> "ByReference":
        return type(self)(self.reference, tolerance)

    def allows_too_large(self, input: Iterable[Any]) -> Membership:
        found = self.results(input, 3)
        is_smaller = found.complete and not any(type(each) is TooLarge for each in found.values)
        return "rejected" if is_smaller else "undecided"

    def results(self, input: Iterable[Any], limit: int) -> Results:
        found = queries.list_results(_Search(), self._program(input), None, RETURNED, limit)
        if found.complete and not (found.values or found.error):
            raise self.reference.mistake(input, _NO_RESULT)
        return found

    def allowed(self, input: Iterable[Any]) -> tuple[Any, ...]:
        return self.results(input, 3).values

    def rejection(self, input: Iterable[Any], result: Any) -> Rejection:
        allowed = self.allowed(input)
        if type(result) is Raised:
            return Rejection(f"the code raised {result.origin or result.text}", allowed)
        if allowed and all(type(each) is Raised for each in allowed):
            return Rejection(f"the reference raised {allowed[0].origin}", allowed)
        return Rejection(other_types(allowed, result, "`-> float` on the reference"), allowed)

    def in_detail(self, input: Iterable[Any], result: Any, rejection: Rejection) -> str:
        allowed = rejection.allowed
        if len(allowed) > 1:  # The few that are shown may be far off.
            near = _Search().results(self._program(input, result))
            allowed = (*itertools.islice(near, MOST_COMPARED), *allowed)
        with contextlib.suppress(WrongType):  # Where the reference declares a float, 1 is not unlike 1.0.
            result, allowed = self._conform(result), tuple(map(self._conform, allowed))
        return super().in_detail(input, result, replace(rejection, allowed=allowed))

    def _by_only_result(self, input: Iterable[Any], expected: Any, got: Any) -> Membership:
        return "allowed" if self._agree(expected, got) else self._rejected(input, expected)

    def _agree(self, expected: Any, got: Any) -> bool:
        """Whether the results are the same, as they stand or else in the type that the reference declares."""
        if same(expected, got, self.tolerance):
            return True
        try:
            return same(self._conform(expected), self._conform(got), self.tolerance)
        except WrongType:
            return False

    @functools.cached_property
    def _conform(self) -> Conform:
        return keeping_sets(conformer(self.reference.returns, to_compare=True))

    def _rejected(self, input: Iterable[Any], expected: Any) -> Membership:
        """Reject a result, unless the reference does not repeat its own first result, `expected`."""
        if type(expected) is TooLarge:
            return "undecided"
        deadline = time.thread_time() + _SECONDS_TO_REPEAT
        for _ in range(_REPEATS):
            if not same(expected, next(_Search().results(self._program(input)), expected)):
                raise self.reference.mistake(
                    input, _NO_DATA if Opaque in classes_in([expected]) else _UNSTEADY
                )
            if time.thread_time() > deadline:
                break
        return "rejected"

    def _program(self, input: Iterable[Any], aim: Any = None) -> Program[Any]:
        """The reference's runs, those first that seem to lead to `aim`. With no choice, that is a `Ret`."""
        deadline, reference = time.thread_time() + _SECONDS, self.reference

        def run() -> Any:
            if time.thread_time() > deadline:
                raise _OutOfTime
            return reference.result(input)

        vars(run)["__wrapped__"] = reference.function  # An error message then points there.
        guide = None if aim is None else _Aim(aim).new_guide
        return runs_of(run, guide, 1000 + 20 * reference.domain.work(input))


_NO_RESULT = (
    "gives no result, since each run comes to a `choose` with no values. Keep that input out with `assert`"
)
_UNSTEADY = (
    "gives different results from one call to the next. Use `choose` in the place of chance, and let it "
    "depend on nothing but its arguments"
)
_NO_DATA = (
    "gives a result that cannot be compared, such as a function. Return data, or give the spec "
    "an `abstraction`"
)


def _key(value: Any) -> Hashable:
    try:
        return value if type(value) in (int, str) else fingerprint(freeze(value))
    except Exception:  # This runs inside the reference, where an exception would be taken for its result.
        return None


class _Aim:
    """A result to look for. A reference often builds that from its choices, and in their order.

    So a choice first tries the value that comes earliest in the result, among those not yet chosen.
    This changes only the order of the search.
    """

    def __init__(self, result: Any) -> None:
        self._result = result

    @functools.cached_property
    def _places(self) -> dict[Hashable, list[int]]:
        places = defaultdict[Hashable, list[int]](list)
        for at, part in enumerate(all_parts([self._result])):
            places[_key(part)].append(at)
        return dict(places)

    @functools.cached_property
    def _integers(self) -> list[int]:
        return [each for each in all_parts([self._result]) if type(each) is int]

    def new_guide(self) -> Guide:
        used = Counter[Hashable]()

        def place(key: Hashable) -> float:
            places = self._places.get(key, ())
            return places[used[key]] if used[key] < len(places) else math.inf

        def guide(values: Sequence[Any]) -> int:
            indices: Iterable[int]
            if type(values) is range:  # It may be too long to go through.
                indices = [values.index(each) for each in self._integers if each in values] or [0]
            else:
                indices = range(len(values))
            best = min(indices, key=lambda at: place(_key(values[at])))
            used[_key(values[best])] += 1
            return best

        return guide
