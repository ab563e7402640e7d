"""Running strategies on choices of our own. Whatever they give is then a value of theirs."""

import contextlib
import functools
import gc
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ...errors import RefineError
from ...oracle.time_limit import time_limit
from ..choices.choosers import Chooser, TooManyChoices, Tree
from . import examples
from .answering import Answering
from .plain import Maker, maker_of

_SECONDS_A_RUN = 0.05
_DRAWS_A_RUN = 200


class Draw(NamedTuple):
    """For each strategy: its value, its choices, and how many spans lay around its first collection."""

    values: tuple[Any, ...]
    trees: tuple[Tree, ...]
    depths: tuple[int, ...]
    """Known only of a draw that was made `alone`."""


def draws(
    strategies: Sequence[Any], choosers: Iterable[Chooser], alone: bool = False
) -> Iterator[Draw | None]:
    """A draw for each chooser, or None if the strategies refuse its choices.

    Starting a test case of Hypothesis costs more than a small draw, so many share one, unless `alone`.
    """
    waiting = iter(choosers)
    makers = [] if alone else list(filter(None, map(maker_of, strategies)))
    if len(makers) == len(strategies):
        yield from (_plain_draw(makers, chooser) for chooser in waiting)
    while made := _one_run(strategies, waiting, 1 if alone else _DRAWS_A_RUN):
        yield from made


def _plain_draw(makers: Sequence[Maker], chooser: Chooser) -> Draw | None:
    values = []
    try:
        for make in makers:
            chooser.begin_part()
            values.append(make(chooser))
            chooser.end_part()
    except TooManyChoices:
        return None
    return Draw(tuple(values), tuple(chooser.trees), ())


def _one_run(strategies: Sequence[Any], choosers: Iterator[Chooser], most: int) -> list[Draw | None]:
    import hypothesis
    from hypothesis import strategies as st
    from hypothesis.errors import UnsatisfiedAssumption

    from .internals import backend

    made: list[Draw | None] = []
    answering, deadline = Answering(element_label()), time.monotonic() + _SECONDS_A_RUN

    @st.composite
    def as_many_as_there_is_time_for(draw: Any) -> None:
        while answering.active:
            is_over = len(made) >= most or (made and time.monotonic() > deadline)
            if is_over or (chooser := next(choosers, None)) is None:
                raise examples.Enough
            made.append(None)  # It stays if a filter gives up, which ends the test case.
            try:
                made[-1] = _one_draw(draw, strategies, answering, chooser)
            except (TooManyChoices, RecursionError, MemoryError):
                raise examples.Enough from None
            except UnsatisfiedAssumption:
                raise
            except Exception as error:
                raise examples.Stop from examples.drawing_error(error, strategies[0])

    # With no choice at all in its own first test case, Hypothesis would see no reason for a second.
    padded = st.tuples(st.booleans(), as_many_as_there_is_time_for())
    with backend(answering) as name, _collector_paused():
        test = examples.new_test(padded, bool, backend=name, max_examples=10**6)
        examples.run(strategies[0], hypothesis.seed(0)(test))
    if not answering.active or element_label() is None:
        raise RefineError(
            f"Hypothesis {examples.version()} does not use a backend as expected. Upgrade refine-check."
        )
    return made


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Hypothesis keeps all its records of a run until the end, so collecting would only rescan them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _one_draw(draw: Any, strategies: Sequence[Any], answering: Answering, chooser: Chooser) -> Draw:
    values, depths = [], []
    with time_limit(None):
        for strategy in strategies:
            answering.use(chooser)
            values.append(draw(strategy))
            depths.append(answering.outermost_depth)
            chooser.end_part()
    return Draw(tuple(values), tuple(chooser.trees), tuple(depths))


@contextlib.contextmanager
def following(trees: Sequence[Tree]) -> Iterator[str]:
    """The name of a backend whose test cases make these choices, one part after the other."""
    from .internals import backend

    class Following(Answering):
        def begin(self) -> None:
            self.use(Chooser((tuple(choice for tree in trees for choice in tree),)))

    with backend(Following(element_label())) as name:
        yield name


@functools.cache
def element_label() -> int | None:
    """Hypothesis gives a list of five a span for each element, and a sixth in which it ends."""
    import hypothesis
    from hypothesis import strategies as st

    from .internals import backend

    labels: Counter[int] = Counter()

    class Counting(Answering):
        def span_start(self, label: int, /) -> None:
            labels[label] += 1

    def stop(_: object) -> None:
        if labels:
            raise examples.Enough

    five = st.lists(st.booleans(), min_size=5, max_size=5)
    with backend(Counting(None)) as name:
        examples.run(five, hypothesis.seed(0)(examples.new_test(five, stop, backend=name)))
    return next((label for label, count in labels.items() if count == 6), None)
