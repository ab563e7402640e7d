"""What has been established, and the record of an attempt to establish something."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from .ranges import Ranges
from .terms import WITHIN, Assertion, Refused, joined, shown

TurnCase = Literal["continue", "break"] | None
"""Whether the program is followed by `continue_case`, by `break_case` or by neither."""


class Statement(NamedTuple):
    """A triple, or with no program an implication."""

    pre: Assertion
    program: str | None
    post: Assertion
    case: TurnCase


class BaseScope(ABC):
    """What triples and rules need of a scope: its ranges, its bound in words, and a way to check in it."""

    _bound: str
    _ranges: Ranges

    @abstractmethod
    def _side_condition(
        self, pre: Assertion, program: str | None, post: Assertion, case: TurnCase
    ) -> "Obligation":
        """Decide a statement for a rule. Having no case is fine, and a precondition that raises is false."""


@dataclass(frozen=True, init=False, repr=False)
class Triple:
    """From every case of the scope that meets `pre`, each run ends in `post`, and none fails.

    With no program, it is the implication from `pre` to `post`.
    """

    scope: BaseScope
    pre: Assertion
    program: str | None
    post: Assertion
    case: TurnCase

    def __init__(self, *_: object, **__: object) -> None:
        raise TypeError("a triple comes only from Scope.triple, Scope.implication or a rule")

    def __repr__(self) -> str:
        return statement(self.pre, self.program, self.post, self.case)


def established(
    scope: BaseScope, pre: Assertion, program: str | None, post: Assertion, case: TurnCase
) -> Triple:
    """Make a triple without checking it. Only the direct check and the rules may call this."""
    triple = object.__new__(Triple)
    vars(triple).update(scope=scope, pre=pre, program=program, post=post, case=case)
    return triple


def block(program: str, case: TurnCase) -> str:
    """A program with its case, as messages show it: "f(x); break_case"."""
    return f"{shown(program)}; {case}_case" if case else shown(program)


def statement(pre: Assertion, program: str | None, post: Assertion, case: TurnCase) -> str:
    """A triple or an implication as messages show it, without the conjuncts about ranges."""
    before, after = (shown(joined(e for e in each if not e.startswith(WITHIN))) for each in (pre, post))
    return f"{before} -> {after}" if program is None else f"{{{before}}} {block(program, case)} {{{after}}}"


@dataclass(frozen=True)
class Obligation:
    """The verdict on one statement. An obligation is true only if the statement holds."""

    name: str
    verdict: Literal["holds", "fails", "undecided"]
    cases: int
    """How many cases met the precondition, up to the first that failed."""
    bound: str
    """What the scope covers, in words."""
    why: str = ""
    _triple: Triple | None = field(default=None, repr=False)
    proved: bool | None = None
    """Whether it holds for every value of its variables' types. None if no proof was asked for."""
    types: Mapping[str, str] = field(default_factory=dict, repr=False, hash=False)
    """The type that the proof took for each variable."""
    axioms: tuple[str, ...] = field(default=(), repr=False)
    """The names of the axioms on which the proof rests."""

    @property
    def triple(self) -> Triple:
        """The established triple, as a premise for the rules. It raises if there is none."""
        if self._triple is None:
            raise Refused(f"this is no premise: {self}")
        return self._triple

    def __bool__(self) -> bool:
        return self.verdict == "holds"

    def __str__(self) -> str:
        verdict = f"holds up to {self.bound}" if self else self.verdict
        verdict = "is proved" if self.proved else verdict
        headline = f"{self.name}: {verdict} ({self.cases:,} cases)"
        return f"{headline}\n{self.why}" if self.why else headline
