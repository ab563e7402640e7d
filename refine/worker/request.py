"""What a spec and a run ask of each call, and how a result is taken from the code."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import RefineError, SpecError, authors_frames, blame_spec
from ..inputs.limits import Limits
from ..options import Options
from ..program.source import required_names, source_file
from ..values.classes import KnownClasses
from ..values.loans import Identity, Loan
from ..values.raised import ExceptionClasses
from ..values.results import MOST_ITEMS, Endless, caught, snapshot
from ..values.showing import describe
from ..values.stand_ins import Opaque
from .outcome import Misuse, Unfit


def most_items(size: int) -> int:
    """How many items to read from a result, for an input of this size, before calling it endless."""
    return 10_000 + 16 * size


def abstracted(
    abstraction: Callable[..., Any], arguments: Sequence[Any], result: Any, source: str | None
) -> Any:
    """Apply a spec's abstraction to a result. Whatever that raises is the spec's mistake.

    But an error that is raised in `source`, the implementation's file, is the implementation's.
    """
    if isinstance(result, Iterator):
        result = list(itertools.islice(result, MOST_ITEMS + 1))
        if len(result) > MOST_ITEMS:
            raise Endless
    try:
        return abstraction(*arguments, result)
    except Exception as error:
        if source != source_file(abstraction) and any(
            each.filename == source for each in authors_frames(error)
        ):
            raise
        where = f"This was in its abstraction, on the result {describe(result, 200)}."
        raise SpecError(f"{blame_spec(error, abstraction)}\n{where}") from None


@dataclass(frozen=True)
class Request:
    """What a spec and a check ask of the calls to an implementation. It is sent to the worker."""

    returns: Any
    """The spec's type of result."""
    limits: Limits
    options: Options
    guided: bool = False
    """Whether to record the branches that calls take."""
    abstraction: Callable[..., Any] | None = None
    module: str = ""
    """The module of a user's spec."""
    classes: KnownClasses | None = None
    typed: bool = True
    """Whether the spec gives the result's type. Otherwise an integer from C may stand for a bool or None."""
    raises: ExceptionClasses = ()
    source: str | None = None
    """The implementation's file, once that is known."""
    spec_name: str = ""
    spec_argument: str = "SPEC"
    """How a command line names the spec."""
    identity: Identity = Identity.NONE
    """Which parts of an input the spec must be able to recognise in a result."""
    outputs: tuple[int, ...] = ()
    """The positions of the arguments in which Python code leaves its result, if it does not return it."""
    may_return_outputs: bool = False
    """Whether Python code may as well return that result, as it may if the reference is in C."""

    @functools.cached_property
    def _abstraction_takes_input(self) -> bool:
        return self.abstraction is not None and len(required_names(self.abstraction)) > 1

    def lending(self, lent: Iterable[Any], call: Callable[..., Any], *arguments: Any) -> Any:
        """Make a call whose result may hold parts of what is `lent`. It gets the loan, or None, last."""
        loan = Loan.of(lent, self.identity)
        if loan is None:
            return call(*arguments, None)
        return loan.with_input(self.catching(self.raises, call, *arguments, loan, loan=loan))

    def result(
        self, value: Any, arguments: Sequence[Any], most: int = MOST_ITEMS, loan: Loan | None = None
    ) -> Any:
        """A copy of what the code returned, as the spec is to see it.

        `arguments` are for the spec's abstraction. A built-in spec reads at most `most` items of an iterator.
        """
        if self.abstraction and not isinstance(value, Opaque):
            value = abstracted(
                self.abstraction, arguments if self._abstraction_takes_input else (), value, self.source
            )
        return snapshot(value, MOST_ITEMS if self.classes else most, self.classes, loan)

    def catching(
        self, kinds: ExceptionClasses, call: Callable[..., Any], *arguments: Any, loan: Loan | None = None
    ) -> Any:
        """What the call returns, or else a copy of the exception of these kinds that it raises."""
        try:
            return call(*arguments)
        except (RefineError, Endless, Misuse, Unfit):
            raise
        except kinds as error:
            return caught(error, self.classes, loan)
