"""What a check judged, skipped and left out. It alone gives the verdict, and every claim about a pass."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from ..threads.scenarios.domain import OVERLAPPED
from ..worker.outcome import Language
from .cases import Case
from .floor import FEWEST_CASES, STEP_CAUSES, Counts, added
from .verdict import Counterexample, Report, Verdict

_UNJUDGED = {
    "outside": "{count} {noun} {were} outside the spec's contract",
    "excluded": "{count} {noun} {were} excluded by --where",
    "unfit": "{count} {noun} did not fit the C types, and {were} left out",
    "undecided": "the spec could not decide {count} {noun}: out of steps, or too large a result\n"
    "to decide, lower --max-size",
    "costly": "{count} large {noun} {were} left out, because smaller ones were slow",
    "blocked": "{count} {noun} blocked outside the scheduler's control\n"
    "to decide, use the locks that docs/threads.md lists, or record a history and use `refine history`",
    "slow": "{count} {noun} hit the limit on time or memory, and smaller ones are costly but do end\n"
    "to decide, raise --timeout or lower --max-size",
}


def _about_inputs(reason: str, count: int) -> str:
    if count == 1:
        return _UNJUDGED[reason].format(count=1, noun="input", were="was")
    return _UNJUDGED[reason].format(count=f"{count:,}", noun="inputs", were="were")


@dataclass
class Evidence:
    """It is plain data, so that fuzz workers can send theirs, and it adds up."""

    spec: str
    target: str
    language: Language
    seed: int
    given: bool = False
    """Whether one input was asked about, so that there is no floor on their number."""
    reading: str = ""
    seconds: float = 0.0
    sample: Counts = field(default_factory=Counts)
    sources: dict[str, int] = field(default_factory=dict)
    """How many judged cases each gave."""
    traits: dict[str, int] = field(default_factory=dict)
    sizes: list[int] = field(default_factory=list)
    """Of the judged cases: the least, the greatest and the sum."""
    schedules: int = 0
    covered: str | None = None
    notes: list[str] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    """Notes that weaken a pass."""
    doubts: list[str] = field(default_factory=list)
    """Notes that rule out a pass."""

    @property
    def cases(self) -> int:
        return sum(self.sources.values())

    def judged(self, case: Case, traits: Iterable[str] = ()) -> None:
        size = case.size
        self.sample.add(case.key, size, "judged")
        self.sources[case.source] = self.sources.get(case.source, 0) + 1
        for trait in traits:
            self.traits[trait] = self.traits.get(trait, 0) + 1
        least, greatest, total = self.sizes or (size, size, 0)
        self.sizes = [min(least, size), max(greatest, size), total + size]

    def unjudged(self, case: Case, reason: str) -> None:
        self.sample.add(case.key, case.size, reason)

    def heard(self, notes: Iterable[str]) -> None:
        """Keep notes from the worker: of those that begin with the same word, only the first."""
        for note in notes:
            if not any(each.split()[:1] == note.split()[:1] for each in self.notes):
                self.notes.append(note)

    def credit_to_small(self, source: str) -> None:
        """Count one of the source's cases as a small one."""
        self.sources[source] -= 1
        self.sources["small"] = self.sources.get("small", 0) + 1

    def shortfalls(self) -> list[str]:
        """Why the evidence is below the floor, if it is."""
        if not self.given:
            return list(self.sample.shortfalls())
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
            sample=self.sample + other.sample,
            sources=added(self.sources, other.sources),
            traits=added(self.traits, other.traits),
            sizes=sizes,
            schedules=self.schedules + other.schedules,
            covered=self.covered if self.covered == other.covered else None,
            notes=list(dict.fromkeys(self.notes + other.notes)),
            caveats=list(dict.fromkeys(self.caveats + other.caveats)),
            doubts=list(dict.fromkeys(self.doubts + other.doubts)),
        )

    def report(self, failures: Sequence[Counterexample]) -> Report:
        unjudged, caveats = self.sample.unjudged, list(self.caveats)
        caveats += [_about_inputs(reason, count) for reason, count in unjudged.items()]
        for operation, counts in self.sample.steps.items():
            for reason in sorted(counts.keys() & STEP_CAUSES):
                unjudged["skipped"] = unjudged.get("skipped", 0) + counts[reason]
                caveats.append(
                    f"{operation} was skipped in {counts[reason]:,} of {sum(counts.values()):,} steps: "
                    f"{STEP_CAUSES[reason]}"
                )
        notes = [*self.notes, *dict.fromkeys(note for each in failures for note in each.notes)]
        verdict: Verdict = "violates"
        if not failures:
            doubts = self.doubts or self.shortfalls()
            verdict = (
                "undecided" if doubts or unjudged.keys() & {"undecided", "slow", "blocked"} else "refines"
            )
            notes += self._extent() + doubts
            if self.schedules and self.cases and OVERLAPPED not in self.traits:
                caveats.append("no two calls ever overlapped: each ran as one step")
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
        )

    def _extent(self) -> list[str]:
        total = self.cases
        if not total or self.given:
            return []
        least, greatest, summed = self.sizes
        sizes = [f"sizes {least} to {greatest:,}, mean {summed / total:.1f}"]
        sizes += [f"{trait} in {count / total:.0%}" for trait, count in self.traits.items()]
        lines = [f"covered {self.covered}"] if self.covered else []
        if self.sample.whole_domain and len(self.sample.distinct) < FEWEST_CASES:
            lines.append("the domain seems to hold no other inputs: further draws gave only repeats")
        lines.append("cases: " + ", ".join(f"{n:,} {source}" for source, n in self.sources.items() if n))
        if self.sample.steps:
            ran = (f"{counts.get('ran', 0):,} {name}" for name, counts in self.sample.steps.items())
            lines.append("steps: " + ", ".join(ran))
        if self.schedules:
            lines[-1] += f" in threads, under {self.schedules:,} schedules in all"
        return [*lines, "; ".join(sizes)]
