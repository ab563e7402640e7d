"""All that `refine` takes from Hypothesis's internals, which may change from one version to the next."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any, Protocol

from hypothesis.internal.conjecture import providers


@functools.cache
def _stand_ins() -> dict[str, Any]:
    theirs: Any = providers
    no_constants, cache = theirs.Constants(), type(theirs.CONSTANTS_CACHE)(1024)
    return {"_get_local_constants": lambda: no_constants, "CONSTANTS_CACHE": cache}


@contextlib.contextmanager
def without_local_constants() -> Iterator[None]:
    """A context in which Hypothesis draws no constants from loaded modules, so that a seed fixes its values.

    Hypothesis has no setting for that. A version whose internals differ is left as it is.
    """
    try:
        ours = _stand_ins()
        theirs = {name: getattr(providers, name) for name in ours}
    except (AttributeError, TypeError):
        ours = theirs = {}
    vars(providers).update(ours)
    try:
        yield
    finally:
        vars(providers).update(theirs)


def taken_apart(strategy: Any) -> tuple[Any, ...] | None:
    """The name and the arguments of a bare `integers`, `lists` or `tuples` strategy. None for any other."""
    try:
        from hypothesis.strategies._internal import collections, lazy, numbers

        while type(strategy) is lazy.LazyStrategy:
            strategy = strategy.wrapped_strategy
        if type(strategy) is numbers.IntegersStrategy:
            return "integers", strategy.start, strategy.end
        if type(strategy) is collections.ListStrategy:
            return "lists", strategy.element_strategy, strategy.min_size, strategy.max_size
        if type(strategy) is collections.TupleStrategy:
            return "tuples", strategy.element_strategies
    except (ImportError, AttributeError):  # A later version works otherwise, and then draws them itself.
        pass
    return None


class Provider(Protocol):
    """Supplies a strategy's choices. All methods but `begin` are as in Hypothesis's `PrimitiveProvider`."""

    def begin(self) -> None:
        """Called at the start of each test case but the first, which Hypothesis makes by itself."""

    def draw_boolean(self, p: float = 0.5) -> bool: ...

    def draw_integer(self, min_value: int | None, max_value: int | None, **others: Any) -> int: ...

    def draw_float(self, **bounds: Any) -> float: ...

    def draw_string(self, intervals: Any, *, min_size: int, max_size: int) -> str: ...

    def draw_bytes(self, min_size: int, max_size: int) -> bytes: ...

    def span_start(self, label: int, /) -> None: ...

    def span_end(self, discard: bool, /) -> None: ...


@contextlib.contextmanager
def backend(provider: Provider) -> Iterator[str]:
    """Register a backend that takes any number of choices from the provider. The context gives its name."""

    def begin(_: object) -> contextlib.nullcontext[None]:
        provider.begin()
        return contextlib.nullcontext()

    relayed = [name for name in vars(Provider) if name.startswith(("draw_", "span_"))]
    members = {name: staticmethod(getattr(provider, name)) for name in relayed}
    members |= {"avoid_realization": True, "per_test_case_context_manager": begin}  # type: ignore[dict-item]
    name = f"refine-{id(provider)}"
    providers.AVAILABLE_PROVIDERS[name] = type("Relay", (providers.PrimitiveProvider,), members)
    try:
        yield name
    finally:
        del providers.AVAILABLE_PROVIDERS[name]
