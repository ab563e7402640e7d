"""What has been established, and the record of an attempt to establish something."""

from dataclasses import dataclass, field
from typing import Literal

from .ranges import BaseScope
from .terms import WITHIN, Assertion, Refused, joined, shown

Case = Literal["continue", "break"] | None
"""Whether the program is followed by `continue_case` or `break_case`."""


@dataclass(frozen=True, init=False, repr=False)
class Triple:
    """From every case of the scope that meets `pre`, each run ends in `post`, and none fails.

    With no program, it is the implication from `pre` to `post`.
    """

    scope: BaseScope
    pre: Assertion
    program: str | None
    post: Assertion
    case: Case

    def __init__(self, *_: object, **__: object) -> None:
        raise TypeError("a triple comes only from Scope.triple, Scope.implication or a rule")

    def __repr__(self) -> str:
        return statement(self.pre, self.program, self.post, self.case)


def established(scope: BaseScope, pre: Assertion, program: str | None, post: Assertion, case: Case) -> Triple:
    """Only for the direct check and the rules."""
    triple = object.__new__(Triple)
    vars(triple).update(scope=scope, pre=pre, program=program, post=post, case=case)
    return triple


def block(program: str, case: Case) -> str:
    return f"{shown(program)}; {case}_case" if case else shown(program)


def statement(pre: Assertion, program: str | None, post: Assertion, case: Case) -> str:
    before, after = (shown(joined(e for e in each if not e.startswith(WITHIN))) for each in (pre, post))
    return f"{before} -> {after}" if program is None else f"{{{before}}} {block(program, case)} {{{after}}}"


@dataclass(frozen=True)
class Obligation:
    name: str
    verdict: Literal["holds", "fails", "undecided"]
    cases: int
    """Those that met the precondition, up to the first that failed."""
    bound: str
    why: str = ""
    _triple: Triple | None = field(default=None, repr=False)

    @property
    def triple(self) -> Triple:
        """A premise for the rules."""
        if self._triple is None:
            raise Refused(f"this is no premise: {self}")
        return self._triple

    def __bool__(self) -> bool:
        return self.verdict == "holds"

    def __str__(self) -> str:
        verdict = f"holds up to {self.bound}" if self else self.verdict
        return f"{self.name}: {verdict} ({self.cases:,} cases)" + f"\n{self.why}" * bool(self.why)
