"""The interface of whatever decides if a spec allows a result."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..errors import RefineError
from .queries import Divergence, Membership, Results


@dataclass(frozen=True)
class Rejection:
    why: str = ""
    allowed: tuple[Any, ...] = ()
    """Some results that would have done."""
    divergence: Divergence | None = None


class Judge(ABC):
    @abstractmethod
    def allows(self, input: Any, result: Any) -> Membership: ...

    @abstractmethod
    def rejection(self, input: Any, result: Any) -> Rejection: ...

    def allowed(self, input: Any) -> tuple[Any, ...]:
        """A few results, if they can be listed."""
        return ()

    def allows_too_large(self, input: Any) -> Membership:
        """The answer for a result that was too large to be sent."""
        return "undecided"

    def contract(self, input: Any) -> Membership | None:
        """None if the input is within the contract, and otherwise "outside" or "undecided"."""
        return None

    def results(self, input: Any, limit: int) -> Results:
        raise RefineError("only a spec with a program can list its results. Ask `refine allows` about one.")

    def audit(self, input: Any, allows: Callable[[Any, Any], Membership]) -> None:  # noqa: B027
        """Raise if a short, close look at this input shows a mistake in the spec."""
