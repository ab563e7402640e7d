"""What a check judged, skipped and left out. This alone gives the verdict, and every claim about a pass."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from ..inputs.arguments.input import Arguments
from ..inputs.fates import NOTES, STEP_CAUSES, Fate, StepFate
from ..worker.outcome import Skip
from .cases import Case, Source
from .floor import FEWEST_CASES, Counts, added
from .verdict import Counterexample, Report, Verdict

_RULE_OUT_A_PASS = {Fate.UNDECIDED, Fate.SLOW, Fate.BLOCKED}
_MOST_WAIVED = 50


@dataclass
class Evidence:
    """The record of one check. It is plain data, so that fuzz workers can send theirs to be added up."""

    spec: str
    target: str
    language: str
    seed: int
    given: bool = False
    """Whether the user asked about one input, so that there is no floor on the number of cases."""
    reading: str = ""
    """How the call was understood."""
    seconds: float = 0.0
    counts: Counts = field(default_factory=Counts)
    sources: dict[Source, int] = field(default_factory=dict)
    """How many judged cases came from each source."""
    traits: dict[str, int] = field(default_factory=dict)
    """How many judged cases had each of `Domain.traits`."""
    needed_traits: dict[str, str] = field(default_factory=dict)
    """As `Domain.needed_traits` gives them."""
    tallies: dict[str, int] = field(default_factory=dict)
    """The sums of `Domain.tallies`."""
    sizes: list[int] = field(default_factory=list)
    """The least size of a judged case, the greatest, and the sum of them all."""
    covered: str | None = None
    """The label of the small inputs that were all judged."""
    notes: list[str] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    """Notes that weaken a pass."""
    doubts: list[str] = field(default_factory=list)
    """Notes that rule out a pass."""
    skip: Skip | None = None
    """The first skip that the code asked for, if it is part of a test."""

    @property
    def cases(self) -> int:
        """How many cases were judged."""
        return sum(self.sources.values())

    @property
    def is_all_skipped(self) -> bool:
        """Whether the test has skipped every case, and so many that were not small that the check may end."""
        return not self.cases and self.counts.unjudged_by_size[-1].get(Fate.WAIVED, 0) >= _MOST_WAIVED

    def judged(self, cases: Sequence[Case]) -> None:
        if not cases:
            return
        sizes = [each.size for each in cases]
        self.counts.add_judged((each.key for each in cases), sizes)
        for source, count in Counter([each.source for each in cases]).items():
            self.sources[source] = self.sources.get(source, 0) + count
        least, greatest, total = self.sizes or (sizes[0], sizes[0], 0)
        self.sizes = [min(least, *sizes), max(greatest, *sizes), total + sum(sizes)]

    def add_traits(self, traits: Iterable[str]) -> None:
        for trait in traits:
            self.traits[trait] = self.traits.get(trait, 0) + 1

    def unjudged(self, case: Case, reason: Fate) -> None:
        self.counts.add_unjudged(case.size, reason)
        self.keep_integers(case, reason)

    def keep_integers(self, case: Case, fate: Fate) -> None:
        """Keep what `Counts.is_whole_range` needs, for as long as it may matter."""
        if len(self.counts.distinct) < FEWEST_CASES and type(case.input) is Arguments:
            self.counts.add_integers(case.input.values, fate)

    def add_worker_notes(self, notes: Iterable[str]) -> None:
        """Keep notes from the worker. Of those that differ only in amounts, the first stands for all."""
        for note in notes:
            if _without_amounts(note) not in map(_without_amounts, self.notes):
                self.notes.append(note)

    def credit_to_small(self, source: Source) -> None:
        """Count one of the source's cases as a small one."""
        self.sources[source] -= 1
        self.sources[Source.SMALL] = self.sources.get(Source.SMALL, 0) + 1

    def shortfalls(self) -> list[str]:
        """Why the evidence is too little for a pass, if it is."""
        if not self.given:
            return list(self.counts.shortfalls())
        return [] if self.cases else ["the input was not judged"]

    def __add__(self, other: "Evidence") -> "Evidence":
        sizes = self.sizes or other.sizes
        if self.sizes and other.sizes:
            least, greatest, total = other.sizes
            sizes = [min(sizes[0], least), max(sizes[1], greatest), sizes[2] + total]
        return replace(
            self,
            reading=self.reading or other.reading,
            seconds=max(self.seconds, other.seconds),
            counts=self.counts + other.counts,
            sources=added(self.sources, other.sources),
            traits=added(self.traits, other.traits),
            needed_traits=self.needed_traits | other.needed_traits,
            tallies=added(self.tallies, other.tallies),
            sizes=sizes,
            covered=self.covered if self.covered == other.covered else None,
            notes=list(dict.fromkeys(self.notes + other.notes)),
            caveats=list(dict.fromkeys(self.caveats + other.caveats)),
            doubts=list(dict.fromkeys(self.doubts + other.doubts)),
            skip=self.skip or other.skip,
        )

    def report(self, failures: Sequence[Counterexample]) -> Report:
        """The verdict. Any failure violates, and a pass needs evidence that leaves no doubt."""
        unjudged, left_out = self._left_out()
        caveats = [*self.caveats, *left_out]
        if self.skip:
            caveats.append(f"the reason for the test's first skip: {self.skip.reason}")
        notes = [*self.notes, *dict.fromkeys(note for each in failures for note in each.notes)]
        verdict: Verdict = "violates"
        if not failures:
            doubts = [*self.doubts, *self.shortfalls()]
            doubts += [text for trait, text in self.needed_traits.items() if trait not in self.traits]
            verdict = "undecided" if doubts or unjudged.keys() & _RULE_OUT_A_PASS else "refines"
            notes += self._extent() + doubts
            if raised := self.counts.raised:
                kinds = ", ".join(sorted(raised, key=raised.__getitem__, reverse=True))
                caveats.append(f"both raised in {sum(raised.values()):,} of {self.cases:,} cases: {kinds}")
        return Report(
            self.spec,
            self.target,
            self.language,
            verdict,
            self.cases,
            self.seconds,
            self.seed,
            failures[0] if failures else None,
            self.reading,
            (*notes, *caveats),
            unjudged,
            tuple(caveats),
            tuple(failures),
            None if failures else self.skip,
            tuple(self._counts_by_source()),
        )

    def _left_out(self) -> tuple[dict[str, int], list[str]]:
        """The inputs that were not judged and the steps that were skipped: as counts, and as sentences."""
        unjudged = {str(reason): count for reason, count in self.counts.unjudged.items()}
        whole_up_to = min(self.sizes[1] if self.sizes else 0, self.counts.least_costly - 1)
        sentences = [_about_inputs(*each, whole_up_to) for each in self.counts.unjudged.items()]
        for operation, counts in self.counts.steps.items():
            for reason in sorted(counts.keys() & STEP_CAUSES):
                unjudged["skipped"] = unjudged.get("skipped", 0) + counts[reason]
                sentences.append(
                    f"{operation} was skipped in {counts[reason]:,} of {sum(counts.values()):,} steps: "
                    f"{STEP_CAUSES[reason]}"
                )
        if not self.given:
            sentences += [
                f"{name} only ever raised, in the spec and in the code" for name in self.counts.only_raising
            ]
        return unjudged, sentences

    def _extent(self) -> list[str]:
        """The notes that say how much a check without a failure has tried."""
        total = self.cases
        if not total or self.given:
            return []
        lines = [f"covered {self.covered}"] if self.covered else []
        if self.counts.whole_domain and len(self.counts.distinct) < FEWEST_CASES:
            lines.append("the domain seems to hold no other inputs: further draws gave only repeats")
        elif self.counts.is_whole_range:
            lines.append("the contract seems to hold no other inputs: all those near them are outside it")
        lines += self._counts_by_source()
        lines[-1] += "".join(text.format(count) for text, count in self.tallies.items() if count)
        least, greatest, summed = self.sizes
        sizes = [f"sizes {least} to {greatest:,}, mean {summed / total:.1f}"] if greatest else []
        sizes += [f"{trait} in {count / total:.0%}" for trait, count in self.traits.items()]
        return [*lines, "; ".join(sizes)] if sizes else lines

    def _counts_by_source(self) -> list[str]:
        """The notes that count the cases of each source, and the steps of each operation."""
        lines = ["cases: " + ", ".join(f"{n:,} {source}" for source, n in self.sources.items() if n)]
        if self.counts.steps:
            ran = (f"{counts.get(StepFate.RAN, 0):,} {name}" for name, counts in self.counts.steps.items())
            lines.append("steps: " + ", ".join(ran))
        return lines


def _about_inputs(reason: Fate, count: int, size: float) -> str:
    """The note on the inputs with this fate. Up to `size`, no input was left out for its cost."""
    noun, were = ("input", "was") if count == 1 else ("inputs", "were")
    return NOTES[reason].format(count=f"{count:,}", noun=noun, were=were, size=f"{size:,}")


def _without_amounts(note: str) -> str:
    """The note without its numbers and their plurals, but with the lines of places such as "list.c:12"."""
    return re.sub(r"(?<!\S)[0-9][0-9,.]*( \w+)?", "", note)
