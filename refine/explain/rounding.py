"""The explainer that says when a failure is only one of rounding, and which `--tolerance` allows for that."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import replace

from ..checking.failures import Failure
from ..checking.runner import Runner, Trial
from ..checking.verdict import Counterexample
from ..errors import RefineError
from ..inputs.fates import NO_OBJECTION, Fate
from ..specs.spec import Spec
from ..worker.binding import Variation
from ..worker.supervising import CallBudget
from .conventions import sample

_TOLERANCES = (1e-12, 1e-9, 1e-6, 1e-4)
"""The last two are for floats of single precision."""
_SECONDS = 6
_BUDGET = CallBudget(0.3)


def add_rounding(
    tolerant: Callable[[float], Spec], failure: Failure, found: Counterexample
) -> Counterexample:
    """Add a note if a tolerance allows the result. `tolerant` gives the spec with one."""
    if found.kind != "result":
        return found
    runner, trial = failure.runner, failure.trial
    with contextlib.suppress(RefineError), runner.spare.in_use():  # The failure stands in any case.
        enough = {
            tolerance: spec
            for tolerance in _TOLERANCES
            if (spec := tolerant(tolerance)).allows(trial.input, trial.result_to_judge) == "allowed"
        }
        if not enough:
            return found
        for tolerance, spec in enough.items():
            if _passes_small_cases(runner, spec):
                note = f"only rounding differs here, and small cases pass with --tolerance {tolerance:g}"
                return replace(found.with_note(note), is_by_convention=True)
        return found.with_note(
            f"this result is within --tolerance {min(enough):g}, as rounding would be, but other small cases "
            "differ by more"
        )
    return found


def _passes_small_cases(runner: Runner, spec: Spec) -> bool:
    spare, deadline = runner.varied(Variation()), time.monotonic() + _SECONDS
    if spare is None:
        return False
    trials = replace(spare, spec=spec).attempts(sample(spec, spare.limits), _BUDGET)
    return all(_has_no_objection(spec, each) and time.monotonic() < deadline for each in trials)


def _has_no_objection(spec: Spec, trial: Trial) -> bool:
    """The worker knows no tolerance, so it may have ended a script early. The part that ran is judged."""
    script, results = trial.input, trial.result_to_judge
    if trial.fate is Fate.REJECTED and hasattr(script, "with_steps") and type(results) is list:
        return spec.allows(script.with_steps(script.steps[: len(results)]), results) == "allowed"
    return trial.fate in NO_OBJECTION
