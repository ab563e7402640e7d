"""Explaining a failure by one plain fact about its input, such as that the pattern is empty."""

import itertools
import time
from collections.abc import Callable, Iterator, Mapping, Sized
from dataclasses import dataclass
from typing import Any

from ..errors import SpecError
from .trials import Runner, Trial

_SMALL_INPUTS = 1000
_SAMPLES = 20
_FEWEST_SAMPLES = 5
_SECONDS = 0.5
_SECONDS_OF_TRIALS = 3


@dataclass(frozen=True)
class Region:
    """The inputs in which some arguments have certain lengths or, if they are integers, certain values."""

    measures: tuple[tuple[str, int], ...]
    outside: str
    """An expression for `--where` that is true of all other inputs."""

    def holds(self, named: Mapping[str, Any]) -> bool:
        return all(_measure(named[name]) == wanted for name, wanted in self.measures)


def region_of(runner: Runner, failure: Trial, fails_alike: Callable[[Trial], bool]) -> Region | None:
    """A region in which nearly all small inputs fail as this one does, while larger ones do not."""
    domain, deadline = runner.spec.domain, time.monotonic() + _SECONDS
    if failure.outcome.cut_off:
        return None

    def fails_too(trial: Trial) -> bool:
        return trial.fails and trial.outcome.kind == failure.outcome.kind

    def answers(inputs: list[Any], ask: Callable[[Trial], bool]) -> Iterator[bool]:
        for input in itertools.islice((each for each in inputs if not runner.spec.contract(each)), _SAMPLES):
            if time.monotonic() > deadline + _SECONDS_OF_TRIALS:
                raise TimeoutError
            yield ask(runner.attempt(input))

    tiers = domain.generator.small(runner.limits)
    small = itertools.islice((each for _, tier in tiers for each in tier), _SMALL_INPUTS)
    in_time = itertools.takewhile(lambda _: time.monotonic() < deadline, small)
    named = [(each, domain.named(each)) for each in in_time if each is not None]
    try:
        for region in _candidates(domain.named(failure.input)):
            inside = [each for each, values in named if region.holds(values)]
            beyond = [each for each, values in named if _is_beyond(region, values)]
            is_zero = not any(wanted for _, wanted in region.measures)
            if (
                (is_zero or len(inside) >= _FEWEST_SAMPLES)
                and _mostly(answers(_spread(inside), fails_alike))
                and not _mostly(answers(_spread(beyond), fails_too))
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


def _candidates(named: Mapping[str, Any]) -> Iterator[Region]:
    """Each argument alone, the emptiest first, and then all the empty ones together."""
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


def _is_beyond(region: Region, named: Mapping[str, Any]) -> bool:
    return all(abs(_measure(named[name]) or 0) > abs(wanted) for name, wanted in region.measures)


def _spread(inputs: list[Any]) -> list[Any]:
    return inputs[:: max(1, len(inputs) // _SAMPLES)]


def _mostly(answers: Iterator[bool]) -> bool:
    """Whether at most two are false, and no more than one in five. It stops as soon as it can."""
    total = exceptions = 0
    for answer in answers:
        total, exceptions = total + 1, exceptions + (not answer)
        if exceptions > 2:
            return False
    return 5 * exceptions <= total
