"""The baseline of the benchmarks: a hand-written Hypothesis test."""

import contextlib
import time
from collections.abc import Callable
from typing import Any

import hypothesis
from hypothesis import stateful
from hypothesis import strategies as st

_ENDLESS = hypothesis.settings(
    max_examples=10**9, database=None, deadline=None, suppress_health_check=list(hypothesis.HealthCheck)
)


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
    @_ENDLESS
    @hypothesis.given(strategy)
    def run(case: Any) -> None:
        if time.monotonic() > deadline:
            raise KeyboardInterrupt  # The one exception that ends a Hypothesis run at once.
        assert test(*case)
        seen[case] = None

    with contextlib.suppress(KeyboardInterrupt):
        run()
    return list(seen)


def steps(model: type, implementation: type, seed: int, seconds: float) -> list[int]:
    """The length of each run that a state machine gets through in the time, for a map and its model."""
    lengths, deadline = list[int](), time.monotonic() + seconds

    class Machine(stateful.RuleBasedStateMachine):
        def __init__(self) -> None:
            super().__init__()
            if time.monotonic() > deadline:
                raise KeyboardInterrupt
            self.model, self.map = model(), implementation()
            lengths.append(0)

        def agree(self, operation: str, *arguments: int) -> None:
            lengths[-1] += 1
            assert getattr(self.map, operation)(*arguments) == getattr(self.model, operation)(*arguments)

        @stateful.rule(key=st.integers(), value=st.integers())
        def put(self, key: int, value: int) -> None:
            self.agree("put", key, value)

        @stateful.rule(key=st.integers())
        def get(self, key: int) -> None:
            self.agree("get", key)

        @stateful.rule(key=st.integers())
        def remove(self, key: int) -> None:
            self.agree("remove", key)

        @stateful.rule()
        def size(self) -> None:
            self.agree("size")

    with contextlib.suppress(KeyboardInterrupt):
        stateful.run_state_machine_as_test(hypothesis.seed(seed)(Machine), settings=_ENDLESS)
    return lengths
