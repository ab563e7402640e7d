"""An operation of an object's spec."""

from collections.abc import Callable
from typing import Any

from ..errors import SpecError, line_of
from ..inputs.hypothesis.examples import is_strategy
from ..program import Program
from ..program.source import required_names
from ..values.raised import exception_classes


class Operation:
    """A method of an object. `program` takes its arguments, and states its precondition with `assert_`.

    Each argument has a source: a Hypothesis strategy, a function that lists the possible values in a state,
    or another operation, one of whose earlier results is then passed.

    If `observed` is false, the result is not compared, and spec and implementation each get their own back.
    An exception of a class in `raises` is a result, and is compared in any case. Under `--threads`, all
    operations with the same `thread`, such as "consumer", are called by one thread.
    """

    def __init__(
        self,
        program: Callable[..., Program[Any]],
        /,
        *sources: Any,
        name: str | None = None,
        observed: bool = True,
        returns: Any = Any,
        raises: Any = (),
        thread: str | None = None,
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
        self.raises, self.thread = exception_classes(raises), thread
