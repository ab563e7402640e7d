"""The floor: the least evidence that a pass needs. Below it, the verdict is `undecided`."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from ..inputs.fates import REMEDIES, STEP_REMEDIES, Fate, StepFate, StepRecord

K = TypeVar("K")

FEWEST_CASES = 30
"""A pass needs this many distinct inputs to be judged, unless the domain has fewer."""
WHOLE_DOMAIN_REPEATS = 200
"""If this many draws in a row give nothing new, the domain is taken to hold no more."""
SIZE = 8
"""A pass needs some judged inputs of at least this size, or else of the largest size that was drawn."""
_FEWEST_OF_THAT_SIZE = 5
"""A pass needs this many judged inputs of size `SIZE` or more, or half of those that were drawn."""
_SHARE_WITHIN_A_BOUND = 0.2
"""A contract bounds the size on purpose if it takes this share of one size, and nothing larger."""
_FEWEST_IN_A_RANGE, _NEAR, _FEWEST_OUTSIDE = 5, 3, 300
"""A contract seems to hold just a short range of integers if it has taken so many, each input so near to
them was tried, and so many inputs were outside it."""
_LARGEST_IN_A_RANGE, _MOST_KEPT = 200, 5000


@dataclass
class Counts:
    """What a check has seen, as far as the floor needs it. It is plain data, so that workers can send it.

    In the lists, the index is the size of an input. The last entry counts all the larger inputs too.
    """

    distinct: list[str] = field(default_factory=list)
    """The keys of the first judged inputs."""
    whole_domain: bool = False
    """Whether the domain seems to hold no inputs but those that were drawn."""
    judged_by_size: list[int] = field(default_factory=lambda: [0] * (SIZE + 1))
    unjudged_by_size: list[dict[Fate, int]] = field(default_factory=lambda: [{} for _ in range(SIZE + 1)])
    steps: dict[str, dict[StepFate, int]] = field(default_factory=dict)
    """For each operation of an object, how many of its steps had each fate."""
    state_changed: bool = False
    """For an object: whether a judged case has changed the state of its spec."""
    least_costly: float = math.inf
    """The size of the smallest input that was left out for its cost."""
    raised: dict[str, int] = field(default_factory=dict)
    """By its class, in how many judged cases a reference and the code agreed on an exception."""
    blank: int = 0
    """In how many of the first judged cases a reference returned None and changed nothing."""
    raised_steps: dict[str, int] = field(default_factory=dict)
    """For each operation of an object, how many of its steps raised."""
    step_gave_a_value: bool = False
    integers: dict[Fate, list[list[int]]] = field(default_factory=dict)
    """While too few inputs have been judged: by their fate, those that consist of small integers."""

    def add_integers(self, values: Sequence[object], fate: Fate) -> None:
        small = [each for each in values if isinstance(each, int) and abs(each) <= _LARGEST_IN_A_RANGE]
        if len(small) == len(values) and len(kept := self.integers.setdefault(fate, [])) < _MOST_KEPT:
            kept.append(small)

    @property
    def is_whole_range(self) -> bool:
        """Whether the judged inputs seem to be all that the contract holds, as with `0 <= n <= 20`."""
        judged = set(map(tuple, self.integers.get(Fate.ALLOWED, ())))
        if not _FEWEST_IN_A_RANGE <= len(judged) == len(self.distinct) < FEWEST_CASES:
            return False
        tried = judged.union(map(tuple, self.integers.get(Fate.OUTSIDE, ())))
        return self.unjudged.get(Fate.OUTSIDE, 0) >= _FEWEST_OUTSIDE and all(
            (*input[:at], near, *input[at + 1 :]) in tried
            for input in judged
            for at, value in enumerate(input)
            for near in ((0, 1) if type(value) is bool else range(value - _NEAR, value + _NEAR + 1))
        )

    def add_judged(self, keys: Iterable[bytes], sizes: Iterable[int]) -> None:
        for size, count in Counter(sizes).items():
            self.judged_by_size[min(size, SIZE)] += count
        for key in keys:
            if len(self.distinct) >= FEWEST_CASES:
                break
            if key.hex() not in self.distinct:
                self.distinct.append(key.hex())

    def add_unjudged(self, size: int, reason: Fate) -> None:
        counts = self.unjudged_by_size[min(size, SIZE)]
        counts[reason] = counts.get(reason, 0) + 1
        if reason is Fate.COSTLY:
            self.least_costly = min(self.least_costly, size)

    def add_steps(self, steps: Iterable[StepRecord]) -> None:
        for _, operation, fate, _, raised, gave_a_value, times in steps:
            counts = self.steps.setdefault(operation, {})
            counts[fate] = counts.get(fate, 0) + times
            if raised:
                self.raised_steps[operation] = self.raised_steps.get(operation, 0) + times
            if gave_a_value:
                self.step_gave_a_value = True

    @property
    def only_raising(self) -> list[str]:
        """The operations that raised each time that they ran."""
        return [name for name, count in self.raised_steps.items() if count == self.steps[name][StepFate.RAN]]

    def __add__(self, other: "Counts") -> "Counts":
        operations = dict.fromkeys([*self.steps, *other.steps])
        return Counts(
            list(dict.fromkeys(self.distinct + other.distinct)),
            self.whole_domain and other.whole_domain,
            [ours + theirs for ours, theirs in zip(self.judged_by_size, other.judged_by_size, strict=True)],
            list(map(added, self.unjudged_by_size, other.unjudged_by_size)),
            {name: added(self.steps.get(name, {}), other.steps.get(name, {})) for name in operations},
            self.state_changed or other.state_changed,
            min(self.least_costly, other.least_costly),
            added(self.raised, other.raised),
            self.blank + other.blank,
            added(self.raised_steps, other.raised_steps),
            self.step_gave_a_value or other.step_gave_a_value,
            {
                fate: self.integers.get(fate, []) + other.integers.get(fate, [])
                for fate in self.integers | other.integers
            },
        )

    @property
    def unjudged(self) -> dict[Fate, int]:
        """How many inputs were not judged, by reason."""
        return added(*self.unjudged_by_size)

    def shortfalls(self) -> Iterator[str]:
        """A sentence, with the remedy, for each way in which these counts are too low for a pass."""
        yield from self._too_few() or self._too_small()
        if self.raised and sum(self.raised.values()) == sum(self.judged_by_size):
            yield (
                "no case gave a value, and agreeing on exceptions is no pass. Mend the reference, or give it "
                "hints or a strategy for inputs that it takes"
            )
        if self.blank and self.blank == sum(self.judged_by_size):
            yield (
                "in each case the reference returned None and changed nothing, so there was nothing to "
                "compare. Let it return its result, or give it inputs on which it has one"
            )
        if self.only_raising and not self.step_gave_a_value:
            yield (
                "no step gave a value, and agreeing on exceptions is no pass. Mend the spec's "
                f"{', '.join(self.only_raising)}, or narrow its arguments to those that it takes"
            )
        for operation, counts in self.steps.items():
            skipped = {
                fate: n for fate, n in counts.items() if fate not in (StepFate.RAN, StepFate.NO_ARGUMENT)
            }
            if sum(skipped.values()) > counts.get(StepFate.RAN, 0):
                yield f"{operation} was skipped more often than it ran. {STEP_REMEDIES[_commonest(skipped)]}"
            elif StepFate.RAN not in counts:
                yield f"there was no case in which {operation} ran. Look at its precondition"
        if self.steps and self.distinct and not self.state_changed:
            yield (
                "no operation that ran changes the object's state, so only a new object was ever seen. "
                "Add one that changes it to --operations"
            )

    def _too_few(self) -> list[str]:
        judged, unjudged = len(self.distinct), self.unjudged
        if judged >= FEWEST_CASES or (judged and self.whole_domain) or self.is_whole_range:
            return []
        if sum(unjudged.values()) > judged:
            remedy = f"Most {REMEDIES[_commonest(unjudged)]}"
        else:
            remedy = "Raise --seconds or --max-size, or widen the strategy"
        return [f"too few distinct inputs were judged: {judged}, where a pass needs {FEWEST_CASES}. {remedy}"]

    def _too_small(self) -> list[str]:
        size = max(size for size in range(SIZE + 1) if self.judged_by_size[size] or self._missed(size))
        judged, missed = self.judged_by_size[size], self._missed(size)
        drawn = judged + sum(missed.values())
        if judged >= min(_FEWEST_OF_THAT_SIZE, math.ceil(drawn / 2)) or self._is_bounded_on_purpose():
            return []
        return [
            f"too few inputs of size {size} or more were judged: {judged} of {drawn:,}. "
            f"The others {REMEDIES[_commonest(missed)]}"
        ]

    def _missed(self, size: int) -> dict[Fate, int]:
        """The unjudged inputs of this size, but for those that the user excluded."""
        return {fate: count for fate, count in self.unjudged_by_size[size].items() if fate != Fate.EXCLUDED}

    def _is_bounded_on_purpose(self) -> bool:
        """Whether the contract takes a good share of the inputs of some size, and none that is larger."""
        top = max(size for size, count in enumerate(self.judged_by_size) if count)
        judged, beyond = self.judged_by_size[top], added(*map(self._missed, range(top + 1, SIZE + 1)))
        share = judged / (judged + sum(self.unjudged_by_size[top].values()))
        is_well_covered = judged >= _FEWEST_OF_THAT_SIZE and share >= _SHARE_WITHIN_A_BOUND
        return is_well_covered and beyond.keys() == {Fate.OUTSIDE}


def added(*counts: Mapping[K, int]) -> dict[K, int]:
    """The sum of the counts, key by key."""
    total: Counter[K] = Counter()
    for each in counts:
        total.update(each)
    return dict(total)


def _commonest(counts: Mapping[K, int]) -> K:
    return max(counts, key=counts.__getitem__)
