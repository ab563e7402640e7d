"""The interface of whatever decides if a spec allows a result."""

import contextlib
import functools
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ..errors import RefineError
from ..values.comparing import same
from ..values.differences import EASY_TO_COMPARE, Same, from_the_nearest
from ..values.showing import show
from .queries import Divergence, Membership, Results

Input = TypeVar("Input")

MOST_COMPARED = 200
"""Among so many allowed results, a report looks for the one that is nearest to a wrong result."""


@dataclass(frozen=True)
class Rejection:
    """Why a spec does not allow a result."""

    why: str = ""
    allowed: tuple[Any, ...] = ()
    """Some results that would have done."""
    divergence: Divergence | None = None
    """For a spec that emits events: where the result leaves every run of the spec."""
    part: tuple[Any, ...] = ()
    """For an object: the result of the one call that `allowed` is about, alone in a tuple."""


class Judge(ABC, Generic[Input]):
    """Decides which results a spec allows. Predicates, programs, objects and threads each have one."""

    tolerance: float = 0.0
    """The relative amount by which floats may differ."""
    conforms_results = False
    """Whether it takes a result as it came, and itself gives that the type which the spec returns."""

    @abstractmethod
    def allows(self, input: Input, result: Any) -> Membership:
        """The spec's answer about one result, for an input within the contract."""

    @abstractmethod
    def rejection(self, input: Input, result: Any) -> Rejection:
        """Explain a result that `allows` has rejected."""

    def in_detail(self, input: Input, result: Any, rejection: Rejection) -> str:
        """The rejection's `why`, with what only a reader needs: where a large result first goes wrong."""
        with contextlib.suppress(Exception):  # A user's class may refuse to have its parts compared.
            return _with_difference(result, rejection, functools.partial(same, tolerance=self.tolerance))
        return rejection.why

    def with_tolerance(self, tolerance: float) -> "Judge[Input] | None":
        """This judge with a tolerance for floats, or None if it has no use for one."""
        return None

    def allowed(self, input: Input) -> tuple[Any, ...]:
        """A few allowed results, if the spec can list any."""
        return ()

    def allows_too_large(self, input: Input) -> Membership:
        """The answer about a result that was too large for the worker to send."""
        return "undecided"

    @property
    def has_contract(self) -> bool:
        """False if `contract` is sure to accept every input."""
        return True

    def contract(self, input: Input) -> Membership | None:
        """Why the input is not to be judged: "outside" the contract, or "undecided". None if it is within."""
        return None

    def excuses(self, input: Input) -> bool:
        """Whether a closer look than that of `contract` shows the input to be outside it."""
        return False

    def results(self, input: Input, limit: int) -> Results:
        """Up to `limit` of the allowed results."""
        raise RefineError("only a spec with a program can list its results. Ask `refine allows` about one.")

    def audit(self, input: Input, allows: Callable[[Input, Any], Membership]) -> None:
        """Raise if a close look at this input shows a mistake in the spec, whose `allows` is given."""


def _with_difference(result: Any, rejection: Rejection, same: Same) -> str:
    """The rejection's `why`, and where the result differs from an allowed one unless that is plain to see."""
    (got,), allowed = rejection.part or (result,), rejection.allowed
    texts = [show(each) for each in (got, *allowed)]
    if not allowed or (max(map(len, texts)) <= EASY_TO_COMPARE and texts[0] not in texts[1:]):
        return rejection.why
    if rejection.divergence:
        return f"{rejection.why} (at result[{rejection.divergence.accepted}])"
    found = from_the_nearest(allowed, got, same)
    begins_alike = any(each.startswith(texts[0][:EASY_TO_COMPARE]) for each in texts[1:])
    if found is None or not (found.path or found.remark or begins_alike):
        return rejection.why
    sentence = found.sentence("result", "got", "allowed" if len(allowed) == 1 else "an allowed result has")
    return f"{rejection.why}\n{sentence}".lstrip()
