"""Drawing the cases of one check, from all of a generator's sources by turns.

The sources take turns from the start, so that a run which is cut short has still seen a fair sample. The seed
decides which cases there are, and time only how many are taken.
"""

import array
import contextlib
import functools
import itertools
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from random import Random
from typing import Any, NamedTuple

from ..errors import SpecError
from ..inputs.constants import Constants
from ..inputs.domain import UNDRAWN, Deferred, Domain, Genes, TooCostly, by_turns
from ..inputs.hypothesis.examples import profile_factor
from ..inputs.limits import Limits
from ..worker.outcome import Trace
from .plan import WHOLE, Partition
from .shared import Shared

_WORK_A_PASS = 360_000
"""How much work goes into the shaped inputs of a default check. The related ones get half as much."""
_WORK_A_CASE = 10
_WORK_A_FAILED_DRAW = 70
_FIRST_BATCH, _LARGEST_BATCH = 100, 16_000
_SECONDS_A_BATCH = 0.3
_BEFORE_HYPOTHESIS = 300
"""How many inputs are drawn before Hypothesis is started, which takes longer than finding most faults."""
_LEAST_EXAMPLES = 100
"""A default check has as many of Hypothesis's examples as a plain test, or more if the profile asks."""
_OURS_FOR_AN_EXAMPLE = 200
"""Beyond those, Hypothesis gets a tenth of the time: each of its inputs costs as much as twenty of ours."""
_LEAST_A_ROUND = 40
"""A round of Hypothesis's is charged for at least this many examples, even if the domain has fewer."""
_TINY = 16
_LARGEST_STEERED = 300
_REMEMBERED = 1 << 18


class Source(StrEnum):
    """Where a case came from. The values stand in reports. `Generator` explains those that take turns."""

    GIVEN = "given"
    """The user asked about this input."""
    SAVED = "saved"
    SMALL = "small"
    SHAPED = "shaped"
    RELATED = "related"
    AIMED = "aimed"
    HYPOTHESIS = "Hypothesis"
    GUIDED = "guided"
    """The fuzzer made it, guided by coverage."""


class Case(NamedTuple):
    """An input, with what the loop needs to know of it."""

    input: Any
    source: Source
    key: bytes
    size: int
    work: int
    """What the case is taken to cost. Counting this, and not seconds, lets a seed fix the cases."""
    file: str | None = None
    """The file of a saved case."""
    genes: Genes | None = None
    """The tree from which the fuzzer made the input, in this run or in the one that saved it."""


class SmallGroup(NamedTuple):
    """One of `Generator.small`'s groups, all of whose inputs have been handed out."""

    label: str
    keys: list[bytes]
    """The keys of those inputs that belong to this partition."""


@dataclass
class Batch:
    """Cases that are drawn together, and what the evidence is to learn once they have all been run."""

    cases: list[Case] = field(default_factory=list)
    """The loop takes each case out as it runs it."""
    small_groups: list[SmallGroup] = field(default_factory=list)
    """The groups of small inputs that end in this batch."""
    left_out: list[int] = field(default_factory=list)
    """The sizes of the inputs that were too costly to make."""
    undrawn: int = 0
    """How many of Hypothesis's examples there was no time to draw."""
    work: int = 0
    draws: int = 0
    """How many inputs were drawn to fill the batch, repeats included."""
    repeats: int = 0
    """How many draws in a row, up to the batch's end, gave an input that had been drawn before."""
    last: bool = False
    """Whether a check without `--seconds` ends with this batch."""


class Guidance:
    """Lets a fuzzer add cases to a check, and learn from them. This base class adds none."""

    def among(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        """The batches, with any guided ones between them."""
        return batches

    def traces(self, case: Case) -> bool:
        """Whether the worker is to record the branches that this case takes."""
        return False

    def learn(self, case: Case, trace: Trace | None) -> None:
        """Take in a case that did not fail, with its trace if it has one."""


class Cases:
    """Draws the cases of one check from a domain, without repeats, and packs them into batches."""

    def __init__(
        self,
        domain: Domain[Any],
        limits: Limits,
        constants: Constants,
        seed: int,
        partition: Partition = WHOLE,
        shared: Shared | None = None,
        contract: Callable[[Any], object] = lambda input: None,
    ) -> None:
        """`contract` gives a reason why an input is not to be run, or None."""
        self.domain, self.limits, self.constants = domain, limits, constants
        self._contract = contract
        self._seed, self._partition, self._shared = seed, partition, shared
        # A table of fixed size, so that a long run does not grow. A repeat may slip through, but seldom.
        self._seen = array.array("I", [0]) * _REMEMBERED
        self._batch, self._work = Batch(), dict.fromkeys(Source, 0)
        """By source, the work that its inputs so far stand for."""
        self._ours = self._examples = 0
        """How many inputs we have drawn, and how many examples Hypothesis has."""

    def case(self, input: Any, source: Source, file: str | None = None, genes: Genes | None = None) -> Case:
        domain = self.domain
        work = _WORK_A_CASE + domain.work(input)
        return Case(input, source, domain.key(input), domain.size(input), work, file, genes)

    def batches(self, affordable: Callable[[int], bool] = lambda size: True) -> Iterator[Batch]:
        """Endlessly many batches. The first are short, so that an early failure shows at once.

        They also stay short if drawing them is slow, or whatever is done with them.
        """
        full, most, began = _FIRST_BATCH, _FIRST_BATCH, time.monotonic()
        for turns in self._passes():
            for source, input in turns:
                self._take(source, input, affordable)
                batch = self._batch
                if batch.work > full:
                    full, carried = min(2 * full, _LARGEST_BATCH), 0
                elif len(batch.cases) >= most or time.monotonic() > began + _SECONDS_A_BATCH:
                    # The work is counted later, so that time has no say in what is guided.
                    carried, batch.work = batch.work, 0
                else:
                    continue
                count = len(batch.cases)
                yield self._next_batch()
                most = _cases_for_a_batch(count, time.monotonic() - began) if count else most
                began, self._batch.work = time.monotonic(), carried
            self._batch.last = True
            yield self._next_batch()

    def _take(self, source: Source, input: Any, affordable: Callable[[int], bool]) -> None:
        """Count a draw, and add it to the batch unless it is a repeat, too large, or another partition's."""
        batch = self._batch
        if input is UNDRAWN:
            batch.undrawn += 1
            return
        if type(input) is Deferred:
            work, input = input.size, self._made(input, affordable)
            case = None if input is None else self.case(input, source)
        else:
            case = None if input is None else self.case(input, source)
            work = case.work if case else _WORK_A_FAILED_DRAW
        self._work[source] += work
        batch.draws, batch.work = batch.draws + 1, batch.work + work
        if case and self._steer and source is not Source.SMALL:
            case = self._steered(case, affordable)
        if case is None or not self.domain.admits(case.input, self.limits):
            return
        if self.is_repeat(case.key):
            batch.repeats += 1
            return
        batch.repeats = 0
        # Every partition would draw the same tiny inputs. What Hypothesis draws is too dear to throw away.
        if case.work > _WORK_A_CASE + _TINY or source is Source.HYPOTHESIS or self._partition.owns(case.key):
            batch.cases.append(case)

    def _steered(self, case: Case, affordable: Callable[[int], bool]) -> Case | None:
        """The case or, if the contract refuses it, one like it that the contract is likely to take."""
        with contextlib.suppress(SpecError):  # The check will meet that in its turn.
            if (
                self._steer
                and case.size <= _LARGEST_STEERED
                and affordable(case.size)
                and self._contract(case.input)
            ):
                input = self._steer(case.input)
                return None if input is None else self.case(input, case.source)
        return case

    @functools.cached_property
    def _steer(self) -> Callable[[Any], Any] | None:
        with contextlib.suppress(SpecError):  # The check will meet that in its turn, if it matters.
            return self.domain.generator.steering(lambda input: not self._contract(input))
        return None

    def _next_batch(self) -> Batch:
        batch, self._batch = self._batch, Batch(repeats=self._batch.repeats)
        return batch

    def _made(self, deferred: Deferred[Any], affordable: Callable[[int], bool]) -> Any:
        if deferred.make and affordable(deferred.size):
            with contextlib.suppress(TooCostly):
                return deferred.make()
        self._batch.left_out.append(deferred.size)
        return None

    def _passes(self) -> Iterator[Iterator[tuple[Source, Any]]]:
        """Each pass is the cases of a default check, with their sources. The first has the small ones."""
        generator, limits, constants = self.domain.generator, self.limits, self.constants
        random = {
            name: self._partition.random(self._seed, name)
            for name in ("later", "related", "aimed", "Hypothesis")
        }
        small, endless = _named(Source.SMALL, self._small()), self._first_shaped()
        later = generator.shaped(random["later"], limits, constants)
        edits = generator.related(random["related"], limits, constants)
        while True:
            shaped = self._up_to(Source.SHAPED, _WORK_A_PASS, endless)
            related = self._up_to(Source.RELATED, _WORK_A_PASS // 2, edits)
            aimed = _named(Source.AIMED, generator.aimed(random["aimed"], limits, constants))
            ours = by_turns([small, small, shaped, related, aimed, shaped, related])
            yield self._with_hypothesis(ours, random["Hypothesis"])
            endless = later

    def _with_hypothesis(
        self, ours: Iterator[tuple[Source, Any]], random: Random
    ) -> Iterator[tuple[Source, Any]]:
        """Our own inputs, with a round of Hypothesis's between them whenever its budget allows one."""
        least = _LEAST_EXAMPLES * profile_factor()
        for each in ours:
            yield each
            self._ours += 1
            if self._ours % _BEFORE_HYPOTHESIS == 0 and self._examples < max(
                least, self._ours / _OURS_FOR_AN_EXAMPLE
            ):
                yield from self._round(random)
        while self._examples < least:
            yield from self._round(random)

    def _round(self, random: Random) -> Iterator[tuple[Source, Any]]:
        inputs = self.domain.generator.drawn(random.getrandbits(32), self.limits)
        self._examples += max(len(inputs), _LEAST_A_ROUND)
        return _named(Source.HYPOTHESIS, inputs)

    def _first_shaped(self) -> Iterator[Any]:
        """The shaped inputs of the first pass, which the checks of one command can share."""
        generator, random = self.domain.generator, self._partition.random(self._seed, "shaped")
        constants = self.constants if generator.shapes_use_constants else Constants()
        inputs = functools.partial(generator.shaped, random, self.limits, constants)
        return (
            self._shared.stream(self.domain, (self.limits, constants), inputs) if self._shared else inputs()
        )

    def _small(self) -> Iterator[Any]:
        for label, group in self.domain.generator.small(self.limits):
            keys = []
            for input in group:
                if input is None:
                    yield None
                elif self._partition.owns(key := self.domain.key(input)):
                    keys.append(key)
                    yield input
            self._batch.small_groups.append(SmallGroup(label if isinstance(label, str) else label(), keys))

    def _up_to(self, source: Source, work: int, inputs: Iterable[Any]) -> Iterator[tuple[Source, Any]]:
        """The source's inputs, until so much more work has been taken from it."""
        end = self._work[source] + work
        for input in inputs:
            yield source, input
            if self._work[source] >= end:
                return

    def is_repeat(self, key: bytes) -> bool:
        """Whether an input with this key has been drawn before. From now on it has."""
        number = int.from_bytes(key[:8])
        slot, mark = number % _REMEMBERED, number >> 32
        seen, self._seen[slot] = self._seen[slot], mark
        return seen == mark


def _cases_for_a_batch(count: int, seconds: float) -> int:
    """How many cases the next batch may have, if so many took so long to be drawn and dealt with."""
    return 1 + int(count * _SECONDS_A_BATCH / max(seconds, _SECONDS_A_BATCH / 2))


def _named(source: Source, inputs: Iterable[Any]) -> Iterator[tuple[Source, Any]]:
    return zip(itertools.repeat(source), inputs, strict=False)
