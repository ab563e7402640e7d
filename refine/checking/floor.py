"""The least evidence for a pass. docs/checking.md states the same rules for users."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

FEWEST_CASES = 30
WHOLE_DOMAIN_REPEATS = 200
"""If so many draws in a row give nothing new, the domain is taken to hold no more."""
SIZE = 8
FEWEST_OF_THAT_SIZE = 5

_REMEDIES = {
    "outside": "were outside the spec's contract. Let its strategy make inputs that meet `requires`, "
    "or lower --max-size",
    "excluded": "were excluded by --where. Loosen it, or steer the inputs with --max-size and --alphabet",
    "unfit": "did not fit the C types. Bound the strategy to what they hold",
    "costly": "were too costly. Lower --max-size",
    "slow": "hit the limit on time or memory. Raise --timeout, or lower --max-size",
    "blocked": "blocked outside the scheduler's control",
    "undecided": "could not be decided. Lower --max-size",
}
STEP_CAUSES = {
    "outside": "its precondition did not hold in every state that the spec could be in",
    "vacant": "the earlier step whose result it takes gave none",
    "unfit": "its arguments did not fit the C types",
    "costly": "it had too many outcomes to follow",
}
_STEP_REMEDIES = {
    "outside": "Give it arguments that can succeed, from a function of the state",
    "unfit": "Bound its strategies to what they hold",
    "costly": "Use fewer keys, or a spec with fewer hidden choices",
}


@dataclass
class Counts:
    """What a check has seen, as far as the floor needs it. It is plain data, so that workers can send it."""

    distinct: list[str] = field(default_factory=list)
    """The keys of the first judged inputs."""
    whole_domain: bool = False
    by_size: list[dict[str, int]] = field(default_factory=lambda: [{} for _ in range(SIZE + 1)])
    """For each size, how many inputs were "judged", or else why not. The last has all the larger ones."""
    steps: dict[str, dict[str, int]] = field(default_factory=dict)
    """For each operation of an object, how many steps "ran", and how many were skipped, by reason."""

    def add(self, key: bytes, size: int, fate: str) -> None:
        counts = self.by_size[min(size, SIZE)]
        counts[fate] = counts.get(fate, 0) + 1
        if fate == "judged" and len(self.distinct) < FEWEST_CASES and key.hex() not in self.distinct:
            self.distinct.append(key.hex())

    def add_step(self, operation: str, fate: str) -> None:
        counts = self.steps.setdefault(operation, {})
        counts[fate] = counts.get(fate, 0) + 1

    def __add__(self, other: "Counts") -> "Counts":
        operations = dict.fromkeys([*self.steps, *other.steps])
        return Counts(
            list(dict.fromkeys(self.distinct + other.distinct)),
            self.whole_domain and other.whole_domain,
            list(map(added, self.by_size, other.by_size)),
            {name: added(self.steps.get(name, {}), other.steps.get(name, {})) for name in operations},
        )

    @property
    def unjudged(self) -> dict[str, int]:
        """How many inputs were not judged, by reason."""
        return {fate: count for fate, count in added(*self.by_size).items() if fate != "judged"}

    def shortfalls(self) -> Iterator[str]:
        """Why this is too little for a pass, each time with the remedy."""
        yield from self._too_few() or self._too_small()
        for operation, counts in self.steps.items():
            skipped = {fate: count for fate, count in counts.items() if fate not in ("ran", "vacant")}
            if sum(skipped.values()) > counts.get("ran", 0):
                cause = _commonest(skipped)
                yield (f"{operation} was skipped more often than it ran. {_STEP_REMEDIES[cause]}")
            elif "ran" not in counts:
                yield f"there was no case in which {operation} ran. Look at its precondition"

    def _too_few(self) -> list[str]:
        judged, unjudged = len(self.distinct), self.unjudged
        if judged >= FEWEST_CASES or (judged and self.whole_domain):
            return []
        if sum(unjudged.values()) > judged:
            remedy = f"Most {_REMEDIES[_commonest(unjudged)]}"
        else:
            remedy = "Raise --seconds or --max-size, or widen the strategy"
        return [f"too few distinct inputs were judged: {judged}, where a pass needs {FEWEST_CASES}. {remedy}"]

    def _too_small(self) -> list[str]:
        size = max(size for size, counts in enumerate(self.by_size) if counts.keys() - {"excluded"})
        unjudged = {fate: count for fate, count in self.by_size[size].items() if fate != "excluded"}
        drawn = sum(unjudged.values())
        judged = unjudged.pop("judged", 0)
        if judged >= min(FEWEST_OF_THAT_SIZE, math.ceil(drawn / 2)) or self._is_bounded_on_purpose():
            return []
        return [
            f"too few inputs of size {size} or more were judged: {judged} of {drawn:,}. "
            f"The others {_REMEDIES[_commonest(unjudged)]}"
        ]

    def _is_bounded_on_purpose(self) -> bool:
        """Whether the contract takes a good share of the inputs of some size, and none that is larger."""
        top = max(size for size, counts in enumerate(self.by_size) if "judged" in counts)
        at_top, beyond = self.by_size[top], added(*self.by_size[top + 1 :])
        share = at_top["judged"] / sum(at_top.values())
        return (
            beyond.keys() - {"excluded"} == {"outside"}
            and at_top["judged"] >= FEWEST_OF_THAT_SIZE
            and share >= 0.2
        )


def added(*counts: Mapping[str, int]) -> dict[str, int]:
    total: Counter[str] = Counter()
    for each in counts:
        total.update(each)
    return dict(total)


def _commonest(counts: Mapping[str, int]) -> str:
    return max(counts, key=counts.__getitem__)
