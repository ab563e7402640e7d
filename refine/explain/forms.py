"""Whether a first failure only shows that the code takes its arguments in another form.

The test is a few telling inputs, on which neither luck nor doing nothing gives the right result. Code that
comes through any of them has understood the form, and its failure stands.
"""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..calling import Demand
from ..checking.runner import Trial
from ..errors import RefineError
from ..values.showing import show
from ..worker.binding import FormGuess, Variation
from ..worker.outcome import Outcome
from ..worker.supervising import CallBudget
from .conventions import passing_variation
from .rehearsal import Rehearsal, listed, sampled

_SIZES = (4, 8)
_TELLING_OF_A_SIZE, _FEWEST_TELLING = 8, 3
_DRAWS, _SMALL = 600, 60
_LEAST_FIT = 0.25
"""The share of the telling inputs that code must get right in a form in which it also raises."""
_BUDGET = CallBudget(1)
_AS_IT_IS = Variation()
_OF_A_WRONG_SHAPE = {"TypeError", "AttributeError", "LookupError", "ValueError"}
_GIVEN_CLASSES = re.compile(r"\b(str|string|bytes|dict|list|tuple|int)\b|to unpack")
_OF_ITS_OWN_MAKING = re.compile(
    r"NoneType|not '?float|'(?!(?:str|dict|list|tuple|int)')\w+' object|module '|\(\) (takes|missing|got) "
)
"""Complaints about a value that the code was not given, or about one of its own calls."""


def fitting_form(rehearsal: Rehearsal, guess: FormGuess, failure: Trial) -> str | None:
    """The `--form` to use instead, or None if the failure stands. Raises if the code takes no known form."""
    if failure.outcome.cut_off or not _may_be_misunderstood(rehearsal, guess):
        return None
    best, best_share, runs_in = None, 0.0, []
    for form in guess.others:
        trials = list(_telling_trials(rehearsal, Variation(form=form)))
        share = sum(each.answer == "allowed" for each in trials) / max(len(trials), _FEWEST_TELLING)
        if share == 1:
            return form
        if share > best_share:
            best, best_share = form, share
        if trials and all(each.outcome.kind == "result" for each in trials):
            runs_in.append(form)
    if best_share >= _LEAST_FIT or best in runs_in:
        return best
    if converted := next((form for form in runs_in if _passes_with_an_adapter(rehearsal, form)), None):
        return converted
    if not guess.is_hinted and (refusal := _refusal_of_the_type(rehearsal)):
        raise RefineError(_message(rehearsal, guess, refusal, runs_in))
    return None


def _passes_with_an_adapter(rehearsal: Rehearsal, form: str) -> bool:
    """Then the form is the code's own. Its results still fail, and a note on that will give the adapter."""
    adapted = (replace(each, form=form) for each in rehearsal.runner.binding.conventions if each.adapter)
    for variation in adapted:
        answers = (trial.answer for trial in _telling_trials(rehearsal, variation))
        if next(answers, None) == "allowed" and all(answer == "allowed" for answer in answers):
            return True
    return False


def _telling_trials(rehearsal: Rehearsal, variation: Variation) -> Iterator[Trial]:
    """They end at a crash or a hang."""
    if (limits := rehearsal.limits(variation)) is None:
        return
    inputs: list[Any] = []
    for size in _SIZES:
        drawn = sampled(rehearsal.runner.spec, limits, _DRAWS, size)
        telling = (input for input in drawn if rehearsal.calling.demand(input) is Demand.MUCH)
        inputs += itertools.islice(telling, _TELLING_OF_A_SIZE)
    for trial in rehearsal.trials(variation, inputs, _BUDGET):
        yield trial
        if trial.outcome.kind not in ("result", "exception"):
            return


def _may_be_misunderstood(rehearsal: Rehearsal, guess: FormGuess) -> bool:
    """Whether the code raises on each telling input. Where its names leave doubt, wrong results count too."""
    raised: list[Outcome] = []
    for trial in _telling_trials(rehearsal, _AS_IT_IS):
        if not trial.fails or (trial.outcome.kind != "exception" and not guess.is_doubtful):
            return False
        raised.append(trial.outcome)
    if len(raised) < _FEWEST_TELLING:
        return False
    if guess.is_doubtful or all(_OF_A_WRONG_SHAPE.intersection(each.exception) for each in raised):
        return True
    return all(each.outcome.kind == "exception" for each in _small_trials(rehearsal))  # It checks its types.


def _small_trials(rehearsal: Rehearsal) -> Iterator[Trial]:
    runner = rehearsal.runner
    return rehearsal.trials(_AS_IT_IS, listed(runner.spec, runner.limits, _SMALL), _BUDGET)


def _refusal_of_the_type(rehearsal: Rehearsal) -> Trial | None:
    """A trial that shows it, if the code trips over the type of every input that it has to look into."""
    demanding: list[Trial] = []
    copes = False
    for trial in itertools.chain(_small_trials(rehearsal), _telling_trials(rehearsal, _AS_IT_IS)):
        if rehearsal.calling.demand(trial.input) is Demand.NONE:
            copes = copes or trial.outcome.kind == "result"
        elif _is_about_a_type(trial.outcome):
            demanding.append(trial)
        else:
            return None
    # If it copes with the simplest inputs, its complaint has to be about something that it was given.
    if copes and not all(_GIVEN_CLASSES.search(_said(each.outcome)) for each in demanding):
        return None
    return next(iter(demanding), None)


def _is_about_a_type(outcome: Outcome) -> bool:
    is_unpacking = "ValueError" in outcome.exception and "to unpack" in outcome.detail
    is_mismatch = is_unpacking or not {"TypeError", "AttributeError"}.isdisjoint(outcome.exception)
    return is_mismatch and not _OF_ITS_OWN_MAKING.search(_said(outcome))


def _said(outcome: Outcome) -> str:
    """What was raised, without the names of files."""
    return outcome.detail.rpartition(" at ")[0] or outcome.detail


def _message(rehearsal: Rehearsal, guess: FormGuess, refusal: Trial, runs_in: list[str]) -> str:
    runner = rehearsal.runner
    input = show(runner.spec.domain.codec.to_json(refusal.input, runner.limits))
    lines = [
        f"the code does not seem to take its parameter {guess.parameter} in any form that was tried.",
        f"Called with {runner.binding.text}, on {input} it {refusal.outcome.detail}.",
        f"If that is a fault, --form {guess.form} makes it a violation.",
    ]
    if note := passing_variation(rehearsal, refusal):
        return "\n".join([*lines, f"But {note}"])
    if runs_in:
        forms = " or ".join(f"--form {form}" for form in runs_in)
        lines.append(f"With {forms} it raises nothing, but its results are wrong.")
    return "\n".join([*lines, f"If it needs a form of its own, convert to that. {guess.adapter}"])
