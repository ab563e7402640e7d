"""A reference in Python that judges C, which has no exceptions, and whose results need a type to be read."""

import functools
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ..oracle.queries import Membership
from ..specs.by_reference import ByReference
from ..specs.reference import Reference
from ..values.parts import ATOMS
from ..values.raised import Raised

_LONGEST_PAIR = 8
"""A tuple that always has one length, up to this, is taken for that many numbers and not for a sequence."""


@dataclass
class ReferenceForC(Reference):
    """With `raising_is_none`, as `--not-found` asks, an exception stands for the result None."""

    raising_is_none: bool = False
    observed: Any = Any
    """The type that the results were seen to have, if no hint gives it."""

    def result(self, input: Iterable[Any]) -> Any:
        value = super().result(input)
        return None if self.raising_is_none and type(value) is Raised else value

    @property
    def returns(self) -> Any:
        hint = super().returns if self.observed is Any else self.observed
        return hint | None if self.raising_is_none and hint is not Any else hint

    @property
    def probes(self) -> list[Any]:
        return self._probes

    def caveats(self) -> list[str]:
        own = ["if the reference raised, C had to say that it found nothing"] if self.raising_is_none else []
        return [*super().caveats(), *own]


class JudgeOfC(ByReference):
    """Blames no C function for an input on which the reference raises."""

    def allows(self, input: Iterable[Any], result: Any) -> Membership:
        answer = super().allows(input, result)
        if answer == "rejected":
            self.require_a_value(input)
        return answer

    def require_a_value(self, input: Iterable[Any]) -> None:
        """Raise a SpecError if all that the reference does with this input is to raise."""
        allowed = self.allowed(input)
        if allowed and all(type(each) is Raised for each in allowed):
            raise self.reference.mistake(
                input,
                f"raises {allowed[0].origin}, which C cannot do.\nIf that input is not meant, keep it out "
                "with `assert` in the reference, or with --where.\nIf C reports it by what it returns, "
                "give that value, as in --not-found=-1",
            )


def hint_of(results: Sequence[Any], gives_a_float: bool) -> Any:
    """The type of these results of a reference, as far as it says how to read one from C."""
    values = [each for each in results if each is not None and type(each) is not Raised]
    kinds = set(map(type, values))
    hint: Any
    if not values:
        return Any
    if kinds <= {int, float} and (gives_a_float or float in kinds):
        hint = float
    elif kinds == {tuple} and len({*map(len, values)}) == 1 and 0 < len(values[0]) <= _LONGEST_PAIR:
        parts = tuple(hint_of(column, False) for column in zip(*values, strict=True))
        hint = tuple[parts]  # type: ignore[valid-type]
    elif kinds <= ATOMS | {bytearray}:
        hint = int if kinds == {bool, int} else functools.reduce(operator.or_, sorted(kinds, key=str))
    elif kinds <= {list, tuple}:
        hint = list[bool] if {type(item) for each in values for item in each} == {bool} else list
    else:
        hint = kinds.pop() if len(kinds) == 1 else Any
    return hint | None if hint is not Any and any(each is None for each in results) else hint
