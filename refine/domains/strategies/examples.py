"""Asking Hypothesis for values, and for smaller ones. It is imported late, because that takes a while."""

import contextlib
import functools
import re
import time
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from ...errors import SpecError, blame_spec
from ..shrinking import SECONDS

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    Strategy = SearchStrategy[Any]


class _Found(Exception):
    """Tells Hypothesis that a value fails."""


class _Stop(BaseException):
    """Carries an error that is not the strategy's past Hypothesis, which would try to shrink it."""


def version() -> str:
    import hypothesis

    return str(hypothesis.__version__)


def is_strategy(value: Any) -> bool:
    from hypothesis.strategies import SearchStrategy

    return isinstance(value, SearchStrategy)


def _test(strategy: "Strategy", body: Callable[[Any], object], **settings: Any) -> Any:
    """A Hypothesis test with every setting given, so that the user's profile has no say."""
    import hypothesis

    def test(value: Any) -> None:
        try:
            body(value)
        except _Found:
            raise
        except Exception as error:
            raise _Stop from error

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
    return hypothesis.settings(**usual | settings)(hypothesis.given(strategy)(test))


def _run(strategy: "Strategy", test: Callable[..., Any], *arguments: Any) -> _Found | None:
    from .internals import without_local_constants

    try:
        with without_local_constants():
            test(*arguments)
    except _Found as found:
        return found
    except _Stop as stop:
        raise stop.__cause__ or stop from None
    except Exception as error:
        raise SpecError(
            f"{blame_spec(error, strategy)}\nThis was while its strategy drew an input."
        ) from error
    return None


@functools.lru_cache(maxsize=32)
def _padded(strategy: "Strategy") -> "Strategy":
    """One more choice than `from_bytes` makes: Hypothesis does not shrink what it replays exactly."""
    from hypothesis import strategies as st

    return st.tuples(strategy, st.booleans()).map(lambda pair: pair[0])


@functools.lru_cache(maxsize=32)
def examples(strategy: "Strategy", seed: int, count: int = 60) -> list[Any]:
    import hypothesis

    values: list[Any] = []
    _run(strategy, hypothesis.seed(seed)(_test(_padded(strategy), values.append, max_examples=count)))
    return values


@functools.lru_cache(maxsize=32)
def _reader(strategy: "Strategy") -> tuple[Callable[[bytes], Any], list[Any]]:
    values: list[Any] = []
    return _test(strategy, values.append).hypothesis.fuzz_one_input, values


def from_bytes(strategy: "Strategy", data: bytes) -> list[Any]:
    """The value whose choices the bytes spell, or none."""
    read, values = _reader(strategy)
    values.clear()
    _run(strategy, read, data)
    return values[-1:]


def from_blob(strategy: "Strategy", blob: str) -> list[Any]:
    """The value that `minimal` gave with this blob, or what the strategy now makes of it, or none."""
    import hypothesis

    values: list[Any] = []
    with contextlib.suppress(Exception):  # It objects that the test passed.
        hypothesis.reproduce_failure(version(), blob.encode())(_test(_padded(strategy), values.append))()
    return values[-1:]


def minimal(
    strategy: "Strategy", origin: bytes | tuple[int, int], fails: Callable[[Any, bool], bool]
) -> tuple[Any, str | None] | None:
    """Shrink what failed among `examples(strategy, *origin)`, or in `from_bytes(strategy, origin)`.

    `fails` is also told whether time is up, after which it must only repeat its earlier answers.
    Gives the smallest value and its blob.
    """
    import hypothesis
    from hypothesis.database import InMemoryExampleDatabase

    class AnyKey(InMemoryExampleDatabase):
        def save(self, key: bytes, value: bytes) -> None:
            super().save(b"", value)

        def fetch(self, key: bytes) -> Iterable[bytes]:
            return super().fetch(b"")

    deadline, last, phase = time.monotonic() + SECONDS, list[Any](), hypothesis.Phase

    def body(value: Any) -> None:
        if fails(value, time.monotonic() > deadline):
            last[:] = [value]
            raise _Found

    noting: dict[str, Any] = {"print_blob": True, "verbosity": hypothesis.Verbosity.normal}
    if isinstance(origin, bytes):
        database = AnyKey()
        _run(strategy, _test(strategy, body, database=database).hypothesis.fuzz_one_input, origin)
        test = _test(_padded(strategy), body, database=database, phases=[phase.reuse, phase.shrink], **noting)
    else:
        test = _test(
            _padded(strategy), body, max_examples=origin[1], phases=[phase.generate, phase.shrink], **noting
        )
        test = hypothesis.seed(origin[0])(test)
    found = _run(strategy, test)
    blob = re.search(r"reproduce_failure\('.*?', b'(.*?)'\)", "\n".join(getattr(found, "__notes__", ())))
    return (last[0], blob and blob[1]) if found else None
