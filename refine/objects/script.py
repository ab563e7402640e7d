"""A script: the calls to make on one object."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ..inputs.fates import StepFate
from ..values.identity import fingerprint
from ..values.showing import describe

CONSTRUCTOR = "__init__"
"""Stands for the constructor in the tables that have an entry for each operation."""

_SIZED = frozenset({str, bytes, list, tuple, set, frozenset, dict})


class Earlier(NamedTuple):
    """An argument that stands for the result of the step at this index."""

    step: int


class Offered(NamedTuple):
    """An argument that stands for one of the values that the state offers when the step is run.

    It is used where those values follow from the implementation's own choices, such as the ids that it gave.
    """

    rank: int
    """The value's place among them in ascending order, counting round and round."""


class Step(NamedTuple):
    """One call in a script."""

    operation: str
    arguments: tuple[Any, ...]

    def __repr__(self) -> str:
        return written(self)


class Script:
    """The steps to run on a new object. Two scripts are equal if their steps are, types included."""

    def __init__(self, steps: Iterable[Step], new: tuple[Any, ...] = ()) -> None:
        self.steps, self.new = tuple(steps), new
        """`new` has the constructor's arguments. Only the spec that is a class can have any."""

    def with_steps(self, steps: Iterable[Step]) -> "Script":
        """A script of other steps, on an object that is made in the same way."""
        return Script(steps, self.new)

    @functools.cached_property
    def key(self) -> bytes:
        parts = [part for operation, arguments in self.steps for part in (operation, *arguments)]
        return fingerprint([*self.new, *parts])

    @functools.cached_property
    def longest(self) -> int:
        """The greatest length of an argument that is a string or a plain collection."""
        arguments = (each for step in self.steps for each in step.arguments)
        return max((len(each) for each in arguments if type(each) in _SIZED), default=0)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Script) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __reduce__(self) -> tuple[Any, ...]:
        return _of_pairs, (list(map(tuple, self.steps)), self.new)  # Plain tuples are pickled much faster.

    def __repr__(self) -> str:
        first = [Step("new", self.new)] if self.new else []
        return "; ".join(map(written, [*first, *self.steps[:40]])) + ("; ..." if len(self.steps) > 40 else "")


def _of_pairs(pairs: list[tuple[str, tuple[Any, ...]]], new: tuple[Any, ...]) -> Script:
    return Script(map(Step._make, pairs), new)


def written(step: Step) -> str:
    """The step as a call, for a message."""
    return f"{step.operation}({', '.join(describe(each, 80) for each in step.arguments)})"


def rearranged(steps: Sequence[Step], order: Iterable[int]) -> dict[int, Step]:
    """The steps at the indices in `order`, keyed by those indices, with each `Earlier` renumbered.

    A step that takes the result of a step which was left out is left out too.
    """
    kept, moved = dict[int, Step](), dict[int, int]()
    for index in order:
        operation, arguments = steps[index]
        if all(each.step in moved for each in arguments if type(each) is Earlier):
            moved[index] = len(kept)
            renumbered = (Earlier(moved[each.step]) if type(each) is Earlier else each for each in arguments)
            kept[index] = Step(operation, tuple(renumbered))
    return kept


class Skipped(dict[str, bool]):
    """Stands among a script's results for a step that was not run. In JSON it is {"skipped": true}."""

    def __init__(self, reason: StepFate = StepFate.OUTSIDE) -> None:
        super().__init__(skipped=True)
        self.reason = reason
