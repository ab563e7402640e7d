"""Running strategies on a chooser's choices. Any value that comes of it is one of the strategy's own."""

import contextlib
import functools
import gc
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ...oracle.time_limit import time_limit
from ..choices.choosers import Chooser, TooManyChoices, Tree
from . import examples
from .provider import ChooserProvider
from .release import note_fallback

if TYPE_CHECKING:
    from .examples import Strategy

_FIRST_RUN, _DRAWS_A_RUN = 8, 200
_CHOICES_A_RUN = 3000


class Draw(NamedTuple):
    """For each strategy: its value, its choices, and how many spans lay around its first collection."""

    values: tuple[Any, ...]
    trees: tuple[Tree, ...]
    depths: tuple[int, ...]
    """Known only if the draw was made `alone`."""


def draws(
    strategies: Sequence["Strategy"], choosers: Iterable[Chooser], alone: bool = False
) -> Iterator[Draw | None]:
    """A draw for each chooser, or None if the strategies refuse its choices.

    Starting a test case of Hypothesis costs more than a small draw, so many share one, unless `alone`.
    """
    waiting, most = iter(choosers), _FIRST_RUN
    while made := _one_run(strategies, waiting, 1 if alone else most):
        yield from made
        most = min(2 * most, _DRAWS_A_RUN)


def _one_run(strategies: Sequence["Strategy"], choosers: Iterator[Chooser], most: int) -> list[Draw | None]:
    """The draws for up to `most` choosers, from one short run of Hypothesis. Empty if no chooser is left."""
    import hypothesis
    from hypothesis import strategies as st
    from hypothesis.errors import UnsatisfiedAssumption

    from .internals import backend

    made: list[Draw | None] = []
    provider, choices = ChooserProvider(element_label()), 0

    @st.composite
    def many(draw: Any) -> None:
        nonlocal choices
        while provider.active:
            is_over = len(made) >= most or choices > _CHOICES_A_RUN
            if is_over or (chooser := next(choosers, None)) is None:
                raise examples.EndRun
            made.append(None)  # It stays if a filter gives up, which ends the test case.
            try:
                made[-1] = _one_draw(draw, strategies, provider, chooser)
            except (TooManyChoices, RecursionError, MemoryError):
                raise examples.EndRun from None
            except UnsatisfiedAssumption:
                raise
            except Exception as error:
                raise examples.CarriedError from examples.drawing_error(error, strategies[0])
            finally:
                choices += chooser.count

    # With no choice at all in its own first test case, Hypothesis would see no reason for a second.
    padded = st.tuples(st.booleans(), many())
    with backend(provider) as name, _collector_paused():
        test = examples.new_test(padded, bool, backend=name, max_examples=10**6)
        examples.run(strategies[0], hypothesis.seed(0)(test))
    return made


@functools.cache
def backend_works() -> bool:
    """Whether a strategy follows a chooser through our backend, which rests on Hypothesis's internals.

    The rest of this module may be used only if it does. It is tested once, on every kind of choice.
    """
    from hypothesis import strategies as st

    parts = (st.integers(), st.booleans(), st.floats(0, 1), st.text(), st.binary())
    rows = [(7, True, 0.5, "ab", b"c"), (-3, False, 1.0, "", b"")]
    try:
        strategy = st.lists(st.tuples(*parts))
        drawn = _one_run([strategy], iter([Chooser(((rows,),))]), 1)
        if element_label() is not None and drawn[0] and drawn[0].values == (rows,):
            return True
    except Exception:  # Whatever has changed, the public API is still there.
        pass
    note_fallback("a strategy gave only Hypothesis's own examples, and no small or aimed inputs")
    return False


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


def _one_draw(
    draw: Any, strategies: Sequence["Strategy"], provider: ChooserProvider, chooser: Chooser
) -> Draw:
    values, depths = [], []
    with time_limit(None):
        for strategy in strategies:
            provider.use(chooser)
            values.append(draw(strategy))
            depths.append(provider.outermost_depth)
            chooser.end_part()
    return Draw(tuple(values), tuple(chooser.trees), tuple(depths))


@contextlib.contextmanager
def following(trees: Sequence[Tree]) -> Iterator[str]:
    """The name of a backend whose test cases make these choices, one part after the other."""
    from .internals import backend

    class Following(ChooserProvider):
        def begin(self) -> None:
            self.use(Chooser((tuple(choice for tree in trees for choice in tree),)))

    with backend(Following(element_label())) as name:
        yield name


@functools.cache
def element_label() -> int | None:
    """The label of the span that Hypothesis puts around each element of a collection, if it can be found.

    It is the label that a list of five has six times: once for each element, and once where the list ends.
    """
    import hypothesis
    from hypothesis import strategies as st

    from .internals import backend

    labels: Counter[int] = Counter()

    class Counting(ChooserProvider):
        def span_start(self, label: int, /) -> None:
            labels[label] += 1

    def stop(_: object) -> None:
        if labels:
            raise examples.EndRun

    five = st.lists(st.booleans(), min_size=5, max_size=5)
    with backend(Counting(None)) as name:
        examples.run(five, hypothesis.seed(0)(examples.new_test(five, stop, backend=name)))
    return next((label for label, count in labels.items() if count == 6), None)
