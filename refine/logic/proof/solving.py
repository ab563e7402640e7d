"""Asking z3. Each question has a context of its own and a limit on work, so the answer is always the same."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import z3

from .formulas import Formula, step_of_sum
from .translating import Translated
from .types import NoType, in_model, within_size

_SIZES = (1, 2, 4, 8, 16, 128, 1024, 2**16, 2**32, None)
_WORK_FOR_AN_EXAMPLE = 400_000
_UNROLLED, _MOST_MISSES = 17, 3


def solved(formulas: Sequence[Formula], work: int) -> tuple[str, Callable[[Any], Any]]:
    """Whether all the formulas can hold: "sat", "unsat" or "unknown". If so, also the value of any term."""
    context = z3.Context()
    solver = z3.SimpleSolver(ctx=context)
    solver.set(rlimit=work, ctrl_c=False)
    solver.add([each if type(each) is bool else each.translate(context) for each in formulas])
    answer = str(solver.check())
    model = solver.model() if answer == "sat" else None

    def evaluate(term: Any) -> Any:
        assert model is not None
        found: Any = (
            term if type(term) is bool else model.eval(term.translate(context), model_completion=True)
        )
        if not (z3.is_int_value(found) or z3.is_true(found) or z3.is_false(found)):
            raise NoType
        return found.as_long() if z3.is_int_value(found) else z3.is_true(found)

    return answer, evaluate


def examples(translated: Translated, formulas: Sequence[Formula]) -> Iterator[dict[str, Any]]:
    """Values of the variables with which the formulas may all hold, the smallest first."""
    t = translated.t
    sums = [step_of_sum(*each, index) for each in t.sums.values() for index in range(_UNROLLED)]
    misses = 0
    for size in _SIZES:
        answer, evaluate = solved([*formulas, *sums, *within_size(t, size)], _WORK_FOR_AN_EXAMPLE)
        misses += answer != "unsat"
        if misses > _MOST_MISSES:
            return
        if answer == "sat":
            try:
                yield {name: in_model(each, evaluate) for name, each in translated.variables.items()}
            except NoType:
                return
