"""Which of the fast path's answers the machine confirms, beside each that would fail the code."""

_FIRST_WORK = 1000
_SHARE = 1 / 100
_WORK_A_QUESTION = 10


class Sample:
    """The first small questions, and then a share of all the work."""

    def __init__(self) -> None:
        self._owed = float(_FIRST_WORK)

    def takes(self, work: int) -> bool:
        work += _WORK_A_QUESTION
        self._owed += work * _SHARE
        if work > self._owed:
            return False
        self._owed -= work
        return True
