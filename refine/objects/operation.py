"""An operation of an object's spec, and scripts of calls to such operations."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..errors import SpecError, line_of
from ..inputs.strategies import is_strategy
from ..program import Program
from ..targets.python import required_names


class Operation:
    """`program` takes the operation's arguments, and states its precondition with `assert_`.

    Each argument has a source: a Hypothesis strategy, a function that lists the possible values in a state,
    or another operation, one of whose earlier results is then passed.
    Unless it is `observed`, the result is not compared, and spec and implementation each get their own back.
    """

    def __init__(
        self,
        program: Callable[..., Program[Any]],
        /,
        *sources: Any,
        name: str | None = None,
        observed: bool = True,
        returns: Any = Any,
    ) -> None:
        self.name, self.parameters = name or program.__name__, required_names(program)
        if not self.name.isidentifier():
            raise SpecError(
                f"{line_of(program)}: this operation needs the name of its method. Give it name=."
            )
        if len(sources) != len(self.parameters) or not all(
            callable(each) or isinstance(each, Operation) or is_strategy(each) for each in sources
        ):
            raise SpecError(
                f"{line_of(program)}: give each of the parameters ({', '.join(self.parameters)}) a strategy, "
                "a function of the state or an Operation."
            )
        self.program, self.sources, self.observed, self.returns = program, sources, observed, returns


class Earlier(NamedTuple):
    """The result of the step at this index."""

    step: int


class Step(NamedTuple):
    operation: str
    arguments: tuple[Any, ...]


@dataclass(frozen=True, repr=False)
class Script:
    text: str
    steps: tuple[Step, ...] = field(compare=False)

    def __repr__(self) -> str:
        return self.text


SKIPPED = {"skipped": True}
"""Stands among a script's results for a step that was not run."""
