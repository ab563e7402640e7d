"""What a check has done so far, as plain data that workers can send and that adds up to a report."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

from .model import Counterexample, Report, Verdict

_LEFT_UNJUDGED = {
    "outside": "{:,} inputs were outside the spec's contract",
    "unfit": "{:,} inputs did not fit the C types, and were left out",
    "undecided": "the spec could not decide {:,} inputs; use smaller ones",
    "costly": "{:,} large inputs were left out, because smaller ones were slow",
    "slow": "{:,} inputs hit the limit on time or memory, and smaller ones are costly but do end\n"
    "to decide, raise --timeout or lower --max-size",
}


@dataclass
class Evidence:
    spec: str
    target: str
    language: Literal["python", "c"]
    seed: int
    reading: str = ""
    seconds: float = 0.0
    answers: dict[str, int] = field(default_factory=dict)
    sources: dict[str, int] = field(default_factory=dict)
    traits: dict[str, int] = field(default_factory=dict)
    """One that is listed with no case is one that a pass must have."""
    sizes: list[int] = field(default_factory=list)
    """The least, the greatest and the sum."""
    covered: str | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """Notes that rule out a pass."""

    @property
    def cases(self) -> int:
        return self.answers.get("allowed", 0) + self.answers.get("rejected", 0)

    def add(self, source: str, answer: str, size: int, traits: Iterable[str]) -> None:
        self.answers[answer] = self.answers.get(answer, 0) + 1
        self.sources[source] = self.sources.get(source, 0) + 1
        for trait in traits:
            self.traits[trait] = self.traits.get(trait, 0) + 1
        least, greatest, total = self.sizes or (size, size, 0)
        self.sizes = [min(least, size), max(greatest, size), total + size]

    def __add__(self, other: "Evidence") -> "Evidence":
        def added(mine: dict[str, int], theirs: dict[str, int]) -> dict[str, int]:
            counts = Counter(mine)
            counts.update(theirs)
            return dict(counts)

        sizes = self.sizes or other.sizes
        if self.sizes and other.sizes:
            least, greatest, total = other.sizes
            sizes = [min(sizes[0], least), max(sizes[1], greatest), sizes[2] + total]
        return replace(
            self,
            reading=self.reading or other.reading,
            seconds=max(self.seconds, other.seconds),
            answers=added(self.answers, other.answers),
            sources=added(self.sources, other.sources),
            traits=added(self.traits, other.traits),
            sizes=sizes,
            covered=self.covered if self.covered == other.covered else None,
            notes=list(dict.fromkeys(self.notes + other.notes)),
            doubts=list(dict.fromkeys(self.doubts + other.doubts)),
        )

    def report(self, counterexample: Counterexample | None) -> Report:
        notes, doubts = list(self.notes), list(self.doubts)
        if not counterexample:
            notes += self._extent()
            doubts += [f"there was no case in which {trait}" for trait, n in self.traits.items() if not n]
            notes += doubts
        notes += [
            text.format(n) for answer, text in _LEFT_UNJUDGED.items() if (n := self.answers.get(answer))
        ]
        passed = self.cases and not (doubts or self.answers.keys() & {"undecided", "slow", "rejected"})
        verdict: Verdict = "violates" if counterexample else "refines" if passed else "undecided"
        return Report(
            self.spec,
            self.target,
            self.language,
            verdict,
            self.cases,
            self.seconds,
            self.seed,
            counterexample,
            self.reading,
            tuple(notes),
        )

    def _extent(self) -> list[str]:
        total = sum(self.sources.values())
        if not total or "given" in self.sources:
            return []
        least, greatest, summed = self.sizes
        sizes = [f"sizes {least} to {greatest:,}, mean {summed / total:.1f}"]
        sizes += [f"{trait} in {count / total:.0%}" for trait, count in self.traits.items()]
        return [
            *([f"covered {self.covered}"] if self.covered else []),
            "cases: " + ", ".join(f"{count:,} {source}" for source, count in self.sources.items()),
            "; ".join(sizes),
        ]
