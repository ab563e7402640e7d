"""Asking Hypothesis for values, and for smaller ones. Hypothesis is imported late, because that is slow."""

import contextlib
import functools
import math
import re
import sys
import time
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from ...errors import SpecError, authors_frames, blame_spec, unexpected
from ..domain import UNDRAWN
from .release import version

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    Strategy = SearchStrategy[Any]

Origin = bytes | tuple[int, int] | str
"""How Hypothesis can make a value again: bytes for `from_bytes`, the seed and the count of `examples`, or the
name of a backend whose first test case gives the value.
"""

_PADDING = bytes(1024)


class _Found(Exception):
    """Tells Hypothesis that a value fails."""


class EndRun(KeyboardInterrupt):
    """Ends a run of Hypothesis at once. After any other exception it would go over all the choices."""


class CarriedError(BaseException):
    """Carries an error, its `__cause__`, past Hypothesis, which would otherwise try to shrink it."""


def profile_factor() -> int:
    """How many times the usual number of examples the user's profile asks for, and at least 1."""
    hypothesis = sys.modules.get("hypothesis")  # If nobody has imported it, nobody has loaded a profile.
    return math.ceil(hypothesis.settings().max_examples / 100) if hypothesis else 1


def is_strategy(value: Any) -> bool:
    strategies = sys.modules.get("hypothesis.strategies")  # If nobody has imported it, there is no strategy.
    return strategies is not None and isinstance(value, strategies.SearchStrategy)


def new_test(strategy: "Strategy", body: Callable[[Any], object], **settings: Any) -> Any:
    """A Hypothesis test with every setting given, so that the user's profile has no say."""
    import hypothesis

    def test(value: Any) -> None:
        try:
            body(value)
        except _Found:
            raise
        except Exception as error:
            raise CarriedError from error

    usual: dict[str, Any] = {
        "backend": "hypothesis",
        "database": None,
        "deadline": None,
        "derandomize": False,
        "max_examples": 100,
        "phases": [hypothesis.Phase.generate],
        "print_blob": False,
        "report_multiple_bugs": False,
        "suppress_health_check": list(hypothesis.HealthCheck),
        "verbosity": hypothesis.Verbosity.quiet,
    }
    if hasattr(hypothesis.settings, "observability"):  # The oldest version that we allow lacks it.
        usual["observability"] = False
    if hypothesis.currently_in_test_context():
        from concurrent.futures import ThreadPoolExecutor

        # `given` refuses to be nested in a user's test, so apply it in another thread.
        with ThreadPoolExecutor(1) as elsewhere:
            given = elsewhere.submit(hypothesis.given, strategy).result()
    else:
        given = hypothesis.given(strategy)
    return hypothesis.settings(**usual | settings)(given(test))


def run(strategy: "Strategy", test: Callable[..., Any], *arguments: Any) -> _Found | None:
    """Run a Hypothesis test, and give the `_Found` that it raised, if any. Errors in draws are the spec's."""
    from .internals import without_local_constants

    try:
        with without_local_constants():
            test(*arguments)
    except _Found as found:
        return found
    except EndRun:
        return None
    except CarriedError as stop:
        raise stop.__cause__ or stop from None
    except Exception as error:
        raise drawing_error(error, strategy) from error
    return None


def drawing_error(error: Exception, strategy: "Strategy") -> SpecError:
    """The SpecError to report for an exception that the strategy raised. Raises if the fault is ours."""
    if isinstance(error, SpecError):
        return error
    if isinstance(error, (ImportError, AttributeError, NameError)) and not authors_frames(error):
        raise unexpected(error) from error  # We ask of Hypothesis what this version does not have.
    return SpecError(f"{blame_spec(error, strategy)}\nThis was while its strategy drew an input.")


@functools.lru_cache(maxsize=32)
def padded(strategy: "Strategy") -> "Strategy":
    """The strategy with an extra choice, since Hypothesis does not shrink what it replays exactly."""
    from hypothesis import strategies as st

    return st.tuples(strategy, st.booleans()).map(lambda pair: pair[0])


@functools.lru_cache(maxsize=32)
def examples(strategy: "Strategy", seed: int, count: int = 60, seconds: float = math.inf) -> list[Any]:
    """What Hypothesis draws from the seed, with `UNDRAWN` for each that there was no time for."""
    import hypothesis

    values, deadline = list[Any](), math.inf

    def take(value: Any) -> None:
        nonlocal deadline
        deadline = min(deadline, time.thread_time() + seconds)  # The first draw may have filled its caches.
        values.append(value)
        if time.thread_time() > deadline:
            values.extend([UNDRAWN] * (count - len(values)))
            raise EndRun

    run(strategy, hypothesis.seed(seed)(new_test(padded(strategy), take, max_examples=count)))
    return values


@functools.lru_cache(maxsize=32)
def _reader(strategy: "Strategy") -> tuple[Callable[[bytes], Any], list[Any]]:
    """A function that draws from the strategy by reading bytes, and the list to which it adds each value."""
    values: list[Any] = []
    return new_test(strategy, values.append).hypothesis.fuzz_one_input, values


def from_bytes(strategy: "Strategy", data: bytes) -> list[Any]:
    """A list of the one value that the strategy makes from these bytes as its choices, or an empty list."""
    read, values = _reader(strategy)
    values.clear()
    run(strategy, read, data + _PADDING)
    return values[-1:]


def from_blob(strategy: "Strategy", blob: str) -> list[Any]:
    """A list of the one value that the strategy now makes from a blob of `minimal`, or an empty list."""
    import hypothesis

    values: list[Any] = []
    with contextlib.suppress(Exception):  # Hypothesis objects that the test passed.
        hypothesis.reproduce_failure(version(), blob.encode())(new_test(padded(strategy), values.append))()
    return values[-1:]


def minimal(
    strategy: "Strategy",
    origin: Origin,
    fails: Callable[[Any, bool], bool],
    deadline: float,
) -> tuple[Any, str | None] | None:
    """Have Hypothesis shrink a failing value. Gives the smallest value and its blob, or None if nothing
    failed.

    `fails` is also told whether time is up, after which it must only repeat its earlier answers.
    """
    import hypothesis
    from hypothesis.database import InMemoryExampleDatabase

    class AnyKey(InMemoryExampleDatabase):
        def save(self, key: bytes, value: bytes) -> None:
            super().save(b"", value)

        def fetch(self, key: bytes) -> Iterable[bytes]:
            return super().fetch(b"")

    last, phase = list[Any](), hypothesis.Phase

    def body(value: Any) -> None:
        if fails(value, time.monotonic() > deadline):
            last[:] = [value]
            raise _Found

    noting: dict[str, Any] = {"print_blob": True, "verbosity": hypothesis.Verbosity.normal}
    if isinstance(origin, bytes):
        database = AnyKey()
        run(
            strategy, new_test(strategy, body, database=database).hypothesis.fuzz_one_input, origin + _PADDING
        )
        test = new_test(
            padded(strategy), body, database=database, phases=[phase.reuse, phase.shrink], **noting
        )
    else:
        seed, count, backend = (0, 2, origin) if isinstance(origin, str) else (*origin, "hypothesis")
        phases = [phase.generate, phase.shrink]
        test = new_test(padded(strategy), body, max_examples=count, phases=phases, backend=backend, **noting)
        test = hypothesis.seed(seed)(test)
    found = run(strategy, test)
    blob = re.search(r"reproduce_failure\('.*?', b'(.*?)'\)", "\n".join(getattr(found, "__notes__", ())))
    return (last[0], blob and blob[1]) if found else None
