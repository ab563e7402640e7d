"""What the checks of one command have in common: cases, and the spec's answers about them."""

import copy
import itertools
from collections.abc import Callable, Hashable, Iterator
from typing import Any

from ..inputs.domain import Domain
from ..inputs.fates import Fate
from ..specs.spec import Spec
from ..values.identity import plain_fingerprint
from ..values.parts import ATOMS, all_atoms, all_rows
from ..worker.outcome import Outcome
from .runner import Runner, Trial

_MOST_STREAMS = 4
_MOST_ANSWERS = 100_000


class Shared:
    """Saves repeated work between checks. It keeps only what belongs to the latest domain and spec."""

    def __init__(self) -> None:
        self._domain: Domain[Any] | None = None
        self._streams: dict[Hashable, Iterator[Any]] = {}
        self._asked: tuple[Spec, float] | None = None
        self._allowed: set[bytes] = set()

    def stream(
        self, domain: Domain[Any], key: Hashable, inputs: Callable[[], Iterator[Any]]
    ) -> Iterator[Any]:
        """The function's inputs, from their start. What an earlier check drew is not drawn again."""
        if domain is not self._domain or (key not in self._streams and len(self._streams) == _MOST_STREAMS):
            self._domain, self._streams = domain, {}
        if key not in self._streams:
            (self._streams[key],) = itertools.tee(self._unbroken(inputs()), 1)
        return copy.copy(self._streams[key])

    def _unbroken(self, inputs: Iterator[Any]) -> Iterator[Any]:
        """The inputs. If drawing raises, the streams are dropped, since this one would seem to have ended."""
        try:
            yield from inputs
        except Exception:
            self._domain = None
            raise

    def judge(self, runner: Runner, key: bytes, input: Any, outcome: Outcome) -> Trial:
        """As `runner.judge`, but the spec is not asked again about a plain result that it has allowed."""
        if outcome.kind != "result" or len(outcome.results) != 1 or not _is_plain(outcome.results[0]):
            return runner.judge(input, outcome)
        if (asked := (runner.spec.whole, runner.spec.tolerance)) != self._asked:
            self._asked, self._allowed = asked, set()
        question = key + plain_fingerprint(outcome.results[0])
        if question in self._allowed:
            return Trial(input, outcome, Fate.ALLOWED)
        trial = runner.judge(input, outcome)
        if trial.fate is Fate.ALLOWED and len(self._allowed) < _MOST_ANSWERS:
            self._allowed.add(question)
        return trial


def _is_plain(result: Any) -> bool:
    return type(result) in ATOMS or (
        type(result) in (list, tuple) and (all_atoms(result) or all_rows(result))
    )
