"""Counting the cases of a check, to say what a pass covered."""

from collections import Counter
from typing import Any

from ..inputs.domain import Domain


class Tally:
    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        self.answers: Counter[str] = Counter()
        self.total = 0
        self._sources: Counter[str] = Counter()
        self._sizes: Counter[int] = Counter()
        self._traits: Counter[str | None] = Counter()

    def add(self, source: str, input: Any, answer: str) -> None:
        self.total += 1
        self.answers[answer] += 1
        self._sources[source] += 1
        self._sizes[self._domain.size(input)] += 1
        self._traits[self._domain.trait(input)] += 1

    def notes(self) -> list[str]:
        mean = sum(size * count for size, count in self._sizes.items()) / self.total
        sizes = [f"sizes {min(self._sizes)} to {max(self._sizes):,}, mean {mean:.1f}"]
        sizes += [f"{trait} in {count / self.total:.0%}" for trait, count in self._traits.items() if trait]
        return [
            "cases: " + ", ".join(f"{count:,} {source}" for source, count in self._sources.items()),
            "; ".join(sizes),
        ]
