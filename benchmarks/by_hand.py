"""The baseline of the benchmarks: a hand-written Hypothesis test."""

import contextlib
import time
from collections.abc import Callable
from typing import Any

import hypothesis
from hypothesis import strategies as st


def graphs(most: int, degree: int | None = None) -> st.SearchStrategy[Any]:
    def on(n: int) -> st.SearchStrategy[Any]:
        vertex = st.integers(0, n - 1)
        return st.tuples(st.tuples(*[st.lists(vertex, max_size=degree).map(tuple)] * n), vertex)

    return st.integers(1, most).flatmap(on)


def cases(
    strategy: st.SearchStrategy[Any], seed: int, seconds: float, test: Callable[..., bool] = lambda *_: True
) -> list[Any]:
    """The distinct cases that the test gets through in the time."""
    seen: dict[Any, None] = {}
    deadline = time.monotonic() + seconds

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=10**9, database=None, deadline=None, suppress_health_check=list(hypothesis.HealthCheck)
    )
    @hypothesis.given(strategy)
    def run(case: Any) -> None:
        if time.monotonic() > deadline:
            raise KeyboardInterrupt  # The one exception that ends a Hypothesis run at once.
        assert test(*case)
        seen[case] = None

    with contextlib.suppress(KeyboardInterrupt):
        run()
    return list(seen)
