"""Whether a first failure only shows that the code takes its argument in another form than was guessed.

The test is a few demanding inputs, on which neither luck nor doing nothing gives the right result. Code that
comes through any of them has understood the guessed form, and its failure stands.
"""

import itertools
import re
from collections.abc import Iterator
from typing import Any

from ..calling import Demand, calling_for
from ..checking.runner import Runner, Trial
from ..errors import RefineError
from ..inputs.fates import Fate
from ..options import Options
from ..python import adapters
from ..values.showing import show
from ..worker.binding import FormGuess, Variation
from ..worker.outcome import Outcome
from ..worker.supervising import CallBudget
from .conventions import passing_convention, random_inputs, small_inputs

_SIZES = (4, 8)
_DEMANDING_OF_A_SIZE, _FEWEST_DEMANDING = 8, 3
_DRAWS, _SMALL_INPUTS = 600, 60
_LEAST_FIT = 0.25
"""A form in which the code sometimes raises is chosen only if this share of the inputs passes in it."""
_BUDGET = CallBudget(1)
_AS_GUESSED = Variation()
_OF_A_WRONG_SHAPE = {"TypeError", "AttributeError", "LookupError", "ValueError"}
_GIVEN_CLASSES = re.compile(r"\b(str|string|bytes|dict|list|tuple|int)\b|to unpack")
"""Finds, in an exception's message, a complaint about a class that we may have passed."""
_OF_ITS_OWN_MAKING = re.compile(
    r"NoneType|not '?float|'(?!(?:str|dict|list|tuple|int)')\w+' object|module '|\(\) (takes|missing|got) "
)
"""Finds a complaint about a value that the code was not given, or about one of its own calls."""


def fitting_form(runner: Runner, guess: FormGuess, failure: Trial) -> str | None:
    """The `--form` to use instead, or None if the failure stands. Raises if the code takes no known form."""
    if failure.outcome.cut_off or not _may_be_misunderstood(runner, guess):
        return None
    best, best_share, returns_in = None, 0.0, []
    for form in guess.others:
        trials = list(_demanding_trials(runner, Variation(options=Options(form=form))))
        share = sum(each.fate is Fate.ALLOWED for each in trials) / max(len(trials), _FEWEST_DEMANDING)
        if share == 1:
            return form
        if share > best_share:
            best, best_share = form, share
        if trials and all(each.outcome.kind == "result" for each in trials):
            returns_in.append(form)
    if best_share >= _LEAST_FIT or best in returns_in:
        return best
    if converted := next((form for form in returns_in if _passes_with_an_adapter(runner, form)), None):
        return converted
    if not guess.is_hinted and (refusal := _refusal_of_the_type(runner)):
        raise RefineError(_message(runner, guess, refusal, returns_in))
    return None


def _may_be_misunderstood(runner: Runner, guess: FormGuess) -> bool:
    """Whether the code raises on each demanding input. If the guess is doubtful, wrong results count too."""
    raised: list[Outcome] = []
    for trial in _demanding_trials(runner, _AS_GUESSED):
        if not trial.fails or (trial.outcome.kind != "exception" and not guess.is_doubtful):
            return False
        raised.append(trial.outcome)
    if len(raised) < _FEWEST_DEMANDING:
        return False
    if guess.is_doubtful or all(_OF_A_WRONG_SHAPE.intersection(each.exception) for each in raised):
        return True
    return all(each.outcome.kind == "exception" for each in _small_trials(runner))  # It checks its types.


def _passes_with_an_adapter(runner: Runner, form: str) -> bool:
    """Whether the code takes this form, and gives its results in a way that a known adapter converts."""
    for convention in runner.binding.conventions:
        if convention.adapter:
            trials = _demanding_trials(runner, convention.with_options(Options(form=form)))
            passes = (trial.fate is Fate.ALLOWED for trial in trials)
            if next(passes, False) and all(passes):
                return True
    return False


def _demanding_trials(runner: Runner, variation: Variation) -> Iterator[Trial]:
    """Trials of the demanding inputs under a variation. They end at a crash or a hang."""
    varied, calling = runner.varied(variation), calling_for(runner.spec.domain)
    if varied is None:
        return
    inputs: list[Any] = []
    for size in _SIZES:
        drawn = random_inputs(runner.spec, varied.limits, _DRAWS, size)
        demanding = (input for input in drawn if calling.demand(input) is Demand.MUCH)
        inputs += itertools.islice(demanding, _DEMANDING_OF_A_SIZE)
    for trial in varied.attempts(inputs, _BUDGET):
        yield trial
        if trial.outcome.kind not in ("result", "exception"):
            return


def _small_trials(runner: Runner) -> Iterator[Trial]:
    """Trials of the smallest inputs in the guessed form. They too run in the spare worker."""
    if spare := runner.varied(_AS_GUESSED):
        yield from spare.attempts(small_inputs(runner.spec, runner.limits, _SMALL_INPUTS), _BUDGET)


def _refusal_of_the_type(runner: Runner) -> Trial | None:
    """If the code trips over the type of every input that it has to look into: a trial that shows this."""
    calling, refusals, copes = calling_for(runner.spec.domain), list[Trial](), False
    for trial in itertools.chain(_small_trials(runner), _demanding_trials(runner, _AS_GUESSED)):
        if calling.demand(trial.input) is Demand.NONE:
            copes = copes or trial.outcome.kind == "result"
        elif _is_about_a_type(trial.outcome):
            refusals.append(trial)
        else:
            return None
    # If the code copes with the simplest inputs, its complaint has to be about something that it was given.
    if copes and not all(_GIVEN_CLASSES.search(_said(each.outcome)) for each in refusals):
        return None
    return next(iter(refusals), None)


def _is_about_a_type(outcome: Outcome) -> bool:
    is_unpacking = "ValueError" in outcome.exception and "to unpack" in outcome.detail
    is_mismatch = is_unpacking or not {"TypeError", "AttributeError"}.isdisjoint(outcome.exception)
    return is_mismatch and not _OF_ITS_OWN_MAKING.search(_said(outcome))


def _said(outcome: Outcome) -> str:
    """What was raised, without the names of files."""
    return outcome.detail.rpartition(" at ")[0] or outcome.detail


def _message(runner: Runner, guess: FormGuess, refusal: Trial, returns_in: list[str]) -> str:
    """The error for code that takes no known form. `returns_in` are the forms in which it does not raise."""
    input = show(runner.spec.domain.codec.to_json(refusal.input, runner.limits))
    lines = [
        f"the code does not seem to take its parameter {guess.parameter} in any form that was tried.",
        f"Called with {runner.binding.text}, on {input} it {refusal.outcome.detail}.",
        f"If that is a fault, --form {guess.form} makes it a violation.",
    ]
    if note := passing_convention(runner, refusal):
        return "\n".join([*lines, f"But {note}"])
    if returns_in:
        forms = " or ".join(f"--form {form}" for form in returns_in)
        lines.append(f"With {forms} it raises nothing, but its results are wrong.")
    names = list(runner.spec.domain.named(refusal.input))
    return "\n".join([*lines, f"If it needs a form of its own, {adapters.directions(names)}"])
