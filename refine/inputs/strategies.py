"""Asking Hypothesis for values. It is imported late, because that takes a while."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


def _test(strategy: "SearchStrategy[Any]", body: Callable[[Any], None], **settings: Any) -> Any:
    """A Hypothesis test with every setting given, because Hypothesis's own change when `CI` is set."""
    import hypothesis

    def test(value: Any) -> None:
        body(value)

    usual: dict[str, Any] = {
        "database": None,
        "deadline": None,
        "derandomize": False,
        "phases": [hypothesis.Phase.generate],
        "print_blob": False,
        "report_multiple_bugs": False,
        "suppress_health_check": list(hypothesis.HealthCheck),
        "verbosity": hypothesis.Verbosity.quiet,
    }
    return hypothesis.settings(**usual | settings)(hypothesis.given(strategy)(test))


@functools.lru_cache(maxsize=32)
def examples(strategy: "SearchStrategy[Any]", seed: int, count: int = 60) -> list[Any]:
    import hypothesis

    values: list[Any] = []
    hypothesis.seed(seed)(_test(strategy, values.append, max_examples=count))()
    return values
