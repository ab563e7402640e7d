"""When two failures are the same one. Shrinking, `--keep-going` and the fuzzer's workers all go by this.

There are three degrees, each finer than the last:

- `manner`: both are wrong results, say, or both crashes. Shrinking never leaves the manner.
- `symptom`: both also show at the same line, or are wrong in the same way.
- `signature`: two shrunk wrong results also lie in the same `Region`, or else are of about the same size.
"""

import contextlib
import functools
import itertools
import re
import time
from collections.abc import Callable, Iterator, Mapping, Sized
from dataclasses import dataclass
from typing import Any

from ..errors import SpecError
from ..specs.spec import Spec
from ..worker.libraries import source_line
from .floor import SIZE
from .runner import Runner, Trial
from .verdict import Counterexample

_SMALL_INPUTS = 1000
_SAMPLES = 20
_FEWEST_SAMPLES = 5
_SECONDS_OF_LISTING = 0.5
_SECONDS_OF_TRIALS = 3

_line_at = functools.lru_cache(maxsize=256)(source_line)


@dataclass(frozen=True)
class Region:
    """The inputs in which some arguments have certain lengths or, if they are integers, certain values."""

    measures: tuple[tuple[str, int], ...]
    outside: str
    """An expression for `--where` that is true of all other inputs."""

    def holds(self, named: Mapping[str, Any]) -> bool:
        return all(_measure(named[name]) == wanted for name, wanted in self.measures)

    def is_below(self, named: Mapping[str, Any]) -> bool:
        """Whether these arguments are larger than the region's, in each of its measures."""
        return all(abs(_measure(named[name]) or 0) > abs(wanted) for name, wanted in self.measures)

    def is_sampled_by(self, count: int) -> bool:
        """Whether so many inputs can speak for the region. One of empty arguments may have only a few."""
        return count >= _FEWEST_SAMPLES or not any(wanted for _, wanted in self.measures)


def manner(failure: Trial) -> str:
    """The kind of the failure. Hitting the limit on time and hitting that on memory are one manner."""
    return "cut off" if failure.outcome.cut_off else failure.outcome.kind


def symptom(spec: Spec, failure: Trial) -> str:
    """A text that is the same for each input which shows one fault in one way."""
    outcome = failure.outcome
    if outcome.kind == "result":
        return f"result {_wrongness(spec, failure)}"
    if outcome.cut_off:
        return manner(failure)
    place = outcome.place or (outcome.frame and _line_at(*outcome.frame))
    if outcome.exception:  # Its message may quote the input.
        return f"{outcome.exception[0]} {place}"
    return f"{outcome.kind} {outcome.finding} {place or re.sub('[0-9]+', '0', outcome.detail)}"


def signature(spec: Spec, shrunk: Trial, region: Region | None) -> str:
    """A text that tells a shrunk failure from others, also from those that another process has found."""
    if shrunk.outcome.kind != "result":
        return symptom(spec, shrunk)
    return f"{symptom(spec, shrunk)} {region or spec.domain.work(shrunk.input).bit_length() // 2}"


def is_same_failure(one: Counterexample, other: Counterexample) -> bool:
    """Whether two shrunk counterexamples are to be reported as one."""
    return one.signature == other.signature or (one.kind, one.input) == (other.kind, other.input)


def _wrongness(spec: Spec, failure: Trial) -> str:
    """Which operation or assertion objects, and how the result differs from an allowed one."""
    operations = [step.operation for step in spec.domain.steps(failure.input, failure.result)]
    if operations:
        return operations[-1]
    with contextlib.suppress(SpecError):
        result, rejection = spec.rejection(failure.input, failure.result_to_judge)
        line = re.findall(r"\((\S+:\d+)\)$", rejection.why)
        right = rejection.allowed[0] if rejection.allowed else result
        if isinstance(result, Sized) and isinstance(right, Sized):
            return f"{line} {(len(result) > len(right)) - (len(result) < len(right))}"
        if type(result) is type(right) and type(result) in (int, float):
            return f"{line} {'too high' if result > right else 'too low'}"
        shown = (each if isinstance(each, bool) else type(each).__name__ for each in (failure.result, right))
        return f"{line} {list(shown)}"
    return ""


@dataclass(frozen=True)
class _Known:
    symptom: str
    work: int
    is_large: bool


class KnownFailures:
    """The failures that a check has reported, which are not to hide the rest."""

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._regions: list[Region] = []
        self._failures: list[_Known] = []

    def add(self, failure: Trial, region: Region | None) -> None:
        """Remember a failure. If a region explains a wrong result, its symptom stays new outside it."""
        self._regions += [region] if region else []
        if not (region and failure.outcome.kind == "result"):
            domain = self._spec.domain
            is_large = failure.outcome.kind == "result" and domain.size(failure.input) > SIZE
            self._failures.append(_Known(symptom(self._spec, failure), domain.work(failure.input), is_large))

    def covers(self, input: object) -> bool:
        """Whether the input lies in a region that is known to fail, so that it need not be tried."""
        if not self._regions:
            return False
        named = self._spec.domain.named(input)
        return any(region.holds(named) for region in self._regions)

    def has(self, symptom: str) -> bool:
        return any(each.symptom == symptom for each in self._failures)

    def is_much_larger(self, failure: Trial, symptom: str) -> bool:
        """Whether a wrong result has an input far larger than any known failure with the same symptom."""
        largest = max(each.work for each in self._failures if each.symptom == symptom)
        work = self._spec.domain.work(failure.input)
        return failure.outcome.kind == "result" and work > 3 * largest + 2 * SIZE

    def has_one_as_large(self, shrunk: Trial) -> bool:
        """Whether a known wrong result needs a large input of about this size too. They are taken for one."""
        work = self._spec.domain.work(shrunk.input)
        return shrunk.outcome.kind == "result" and any(
            each.is_large and abs(each.work - work) <= work / 8 for each in self._failures
        )


def region_of(runner: Runner, failure: Trial, fails_alike: Callable[[Trial], bool]) -> Region | None:
    """A region in which nearly all small inputs fail as this one does, while larger ones do not."""
    domain, deadline = runner.spec.domain, time.monotonic() + _SECONDS_OF_LISTING
    if failure.outcome.cut_off:
        return None

    def fails_too(trial: Trial) -> bool:
        return trial.fails and manner(trial) == manner(failure)

    def answers(inputs: list[Any], ask: Callable[[Trial], bool]) -> Iterator[bool]:
        for input in itertools.islice((each for each in inputs if not runner.spec.contract(each)), _SAMPLES):
            if time.monotonic() > deadline + _SECONDS_OF_TRIALS:
                raise TimeoutError
            yield ask(runner.attempt(input))

    small = itertools.islice(domain.generator.all_small(runner.limits), _SMALL_INPUTS)
    in_time = itertools.takewhile(lambda _: time.monotonic() < deadline, small)
    named = [(each, domain.named(each)) for each in in_time if each is not None]
    try:
        for region in regions_around(domain.named(failure.input)):
            inside = [each for each, values in named if region.holds(values)]
            beyond = [each for each, values in named if region.is_below(values)]
            if (
                region.is_sampled_by(len(inside))
                and mostly(answers(spread(inside), fails_alike))
                and not mostly(answers(spread(beyond), fails_too))
            ):
                return region
    except (SpecError, TimeoutError):  # The failure stands without an explanation.
        pass
    return None


def _measure(value: Any) -> int | None:
    if type(value) is int:
        return value
    try:
        return len(value) if isinstance(value, Sized) else None
    except TypeError:  # An array with no dimensions.
        return None


def regions_around(named: Mapping[str, Any]) -> Iterator[Region]:
    """Regions that hold an input: by each argument alone, the emptiest first, and by all the empty ones."""
    singles = []
    for name, value in named.items():
        if (measure := _measure(value)) is not None:
            term = name if type(value) is int else f"len({name})"
            is_empty = measure == 0 and type(value) is not int
            singles.append(Region(((name, measure),), f"{term} > 0" if is_empty else f"{term} != {measure}"))
    yield from sorted(singles, key=lambda each: abs(each.measures[0][1]))
    empty = [each for each in singles if not each.measures[0][1]]
    if len(empty) > 1:
        yield Region(tuple(each.measures[0] for each in empty), " or ".join(each.outside for each in empty))


def spread(inputs: list[Any], count: int = _SAMPLES) -> list[Any]:
    """About so many of the inputs, from all over the list."""
    return inputs[:: max(1, len(inputs) // count)]


def mostly(answers: Iterator[bool]) -> bool:
    """Whether at most two answers are false, and no more than one in five. It stops as soon as it can."""
    total = exceptions = 0
    for answer in answers:
        total, exceptions = total + 1, exceptions + (not answer)
        if exceptions > 2:
            return False
    return 5 * exceptions <= total
