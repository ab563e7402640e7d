"""The one place that decides when an answer of the fast path is believed."""

from collections.abc import Callable
from typing import TypeVar

Answer = TypeVar("Answer")

_FIRST_WORK = 1000
_SHARE = 1 / 100
_WORK_PER_QUESTION = 10


class Trust:
    """Settles the questions to one spec between the fast path and the machine.

    The fast path is believed only when it says "allowed". The machine confirms every other answer, the
    first small questions, and a hundredth of the work after those. Once the machine has contradicted the
    fast path, it answers alone.
    """

    def __init__(self) -> None:
        self._work_to_confirm = float(_FIRST_WORK)
        self._is_distrusted = False

    def settle(
        self,
        fast: Callable[[], Answer | None],
        machine: Callable[[], Answer],
        work: int,
        verdict: Callable[[Answer], str] = str,
    ) -> Answer:
        """The answer to one question. `fast` gives None if it has none, and `work` is the question's size.

        `verdict` reads "allowed", "undecided" or another word off an answer that is not itself that word.
        """
        claim = None if self._is_distrusted else fast()
        if claim is None:
            return machine()
        is_allowed = verdict(claim) == "allowed"
        if is_allowed and not self._is_sampled(work):
            return claim
        self._is_distrusted = True  # This stands if the machine raises, having found a mistake in the spec.
        answer = machine()
        self._is_distrusted = verdict(answer) not in (verdict(claim), "undecided")
        return claim if is_allowed and not self._is_distrusted else answer

    def _is_sampled(self, work: int) -> bool:
        """Whether the machine is to confirm a question of this size."""
        work += _WORK_PER_QUESTION
        self._work_to_confirm += work * _SHARE
        if work > self._work_to_confirm:
            return False
        self._work_to_confirm -= work
        return True
