"""All that `refine` takes from Hypothesis's internals, which may change from one version to the next."""

import contextlib
import functools
import importlib
from collections.abc import Iterator
from typing import Any, Protocol

from .release import note_fallback


def _providers() -> Any:
    """Hypothesis's module of backends. Raises an ImportError if that has moved."""
    return importlib.import_module("hypothesis.internal.conjecture.providers")


@functools.cache
def _stand_ins() -> dict[str, Any]:
    """Stand-ins for the names through which Hypothesis finds constants. Empty if they differ."""
    try:
        theirs = _providers()
        no_constants, cache = theirs.Constants(), type(theirs.CONSTANTS_CACHE)(1024)
        if callable(theirs._get_local_constants):
            return {"_get_local_constants": lambda: no_constants, "CONSTANTS_CACHE": cache}
    except (ImportError, AttributeError, TypeError):
        pass
    note_fallback("a seed may not repeat the cases that it draws")
    return {}


@contextlib.contextmanager
def without_local_constants() -> Iterator[None]:
    """A context in which Hypothesis draws no constants from loaded modules, so that a seed fixes its values.

    Hypothesis has no setting for that. A version whose internals differ is left as it is.
    """
    ours = _stand_ins()
    names = vars(_providers()) if ours else {}
    theirs = {name: names[name] for name in ours}
    names.update(ours)
    try:
        yield
    finally:
        names.update(theirs)


def taken_apart(strategy: Any) -> tuple[Any, ...] | None:
    """The name and the arguments of a bare strategy of one of the simplest sorts. None for any other."""
    try:
        from hypothesis.strategies._internal import collections, lazy, misc, numbers, strategies, strings

        def bare(strategy: Any) -> Any:
            return bare(strategy.wrapped_strategy) if type(strategy) is lazy.LazyStrategy else strategy

        it = bare(strategy)
        if type(it) is misc.BooleansStrategy:
            return ("booleans",)
        if type(it) is numbers.IntegersStrategy:
            return "integers", it.start, it.end
        if type(it) is numbers.FloatStrategy:
            return (
                "floats",
                float(it.min_value),
                float(it.max_value),
                it.allow_nan,
                it.smallest_nonzero_magnitude,
            )
        if type(it) is strings.BytesStrategy:
            return "strings", range(256), it.min_size, it.max_size, True
        if (
            type(it) is strings.TextStrategy
            and type(one := bare(it.element_strategy)) is strings.OneCharStringStrategy
        ):
            return "strings", one.intervals, it.min_size, it.max_size, False
        if type(it) in (strategies.SampledFromStrategy, misc.JustStrategy) and not it._transformations:
            return "sampled_from", it.elements
        if type(it) is strategies.OneOfStrategy:
            return "one_of", it.element_strategies
        if type(it) is collections.ListStrategy:
            return "lists", it.element_strategy, it.min_size, it.max_size
        if type(it) is collections.TupleStrategy:
            return "tuples", it.element_strategies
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
    name, providers = f"refine-{id(provider)}", _providers()
    providers.AVAILABLE_PROVIDERS[name] = type("Relay", (providers.PrimitiveProvider,), members)
    try:
        yield name
    finally:
        del providers.AVAILABLE_PROVIDERS[name]


def registered_for(kind: Any) -> Any:
    """The strategy that is registered for the type, or the function that gives one. None if there is none."""
    try:
        from hypothesis.strategies._internal.types import _global_type_lookup
    except ImportError:
        note_fallback("a strategy that is registered for a dataclass or the like is not used")
        return None
    with contextlib.suppress(TypeError):  # A hint need not be hashable.
        return _global_type_lookup.get(kind)
    return None
