"""The constraints in an `Annotated` hint, and the numbers and strings that meet them.

A function that is given a list of constraints removes those that all its values meet. `meeting` filters by
each that is left, or refuses it.
"""

import enum
import math
import operator
import sys
import typing
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import annotated_types as bounds

from ...errors import SpecError
from ...values.identity import fingerprint
from ..choices.atoms import Booleans
from ..choices.kinds import NO_BOUND, Atomic, Composite, Kind, NotOfTheKind
from ..choices.numbers import Floats, Integers
from ..choices.strings import Strings

_COMPARISONS = {
    bounds.Ge: operator.ge,
    bounds.Gt: operator.gt,
    bounds.Le: operator.le,
    bounds.Lt: operator.lt,
}
_SURROGATES = range(0xD800, 0xE000)


class _Unicode:
    """Every code point that UTF-8 can hold."""

    def __len__(self) -> int:
        return sys.maxunicode + 1 - len(_SURROGATES)

    def __getitem__(self, index: int, /) -> int:
        return index if index < _SURROGATES.start else index + len(_SURROGATES)

    def __contains__(self, code: Any, /) -> bool:
        return code not in _SURROGATES


def flat(metadata: Sequence[Any]) -> Iterator[Any]:
    """The metadata of an `Annotated` hint that may bound its values, with groups such as `Interval` unpacked.

    What is known only to describe them is left out. The reader takes each of the rest, or refuses it.
    """
    pydantic = sys.modules.get("pydantic.fields")
    for each in metadata:
        if isinstance(each, bounds.GroupedMetadata):
            yield from flat(list(each))
        elif pydantic and isinstance(each, pydantic.FieldInfo):
            yield from flat(each.metadata)
        elif not _only_describes(each):
            yield each


def _only_describes(metadata: Any) -> bool:
    """Whether the metadata is a text, a unit or a bare marker. pydantic's `Strict` is true of our values."""
    if metadata is None or type(metadata) is object or isinstance(metadata, (str, enum.Enum, bounds.Unit)):
        return True
    return type(metadata).__name__ in ("Doc", "DocInfo", "Strict")


def take(constraints: list[Any], *kinds: type) -> list[Any]:
    """Remove the constraints of these classes from the list, and give them."""
    taken = [each for each in constraints if type(each) in kinds]
    constraints[:] = [each for each in constraints if type(each) not in kinds]
    return taken


def lengths(constraints: list[Any]) -> tuple[int, int]:
    shortest = max((each.min_length for each in take(constraints, bounds.MinLen)), default=0)
    longest = min((each.max_length for each in take(constraints, bounds.MaxLen)), default=NO_BOUND)
    _require_some(shortest, longest)
    return shortest, longest


def _require_some(low: float | None, high: float | None) -> None:
    if low is not None and high is not None and low > high:
        raise SpecError(f"no value lies between the bounds {low} and {high}. Correct them")


def integers(constraints: list[Any]) -> Kind:
    endless = (bounds.Ge(-math.inf), bounds.Gt(-math.inf), bounds.Le(math.inf), bounds.Lt(math.inf))
    constraints[:] = [each for each in constraints if each not in endless]
    lows = [math.ceil(each.ge) for each in take(constraints, bounds.Ge)]
    lows += [math.floor(each.gt) + 1 for each in take(constraints, bounds.Gt)]
    highs = [math.floor(each.le) for each in take(constraints, bounds.Le)]
    highs += [math.ceil(each.lt) - 1 for each in take(constraints, bounds.Lt)]
    steps = (Fraction(str(each.multiple_of)).numerator for each in take(constraints, bounds.MultipleOf))
    step = math.lcm(*steps) or 1
    low = -(-max(lows) // step) if lows else None
    high = min(highs) // step if highs else None
    _require_some(low, high)
    count = math.inf if low is None or high is None else min(high - low + 1, 2**63)
    kind = Atomic(Integers(low, high), lambda st: st.integers(low, high), count)

    def take_apart(value: Any, loosely: bool) -> list[int]:
        if type(value) is not int or value % step:
            raise NotOfTheKind
        return [value // step]

    return kind if step == 1 else Composite([kind], lambda number: number * step, take_apart)


def floats(constraints: list[Any]) -> Kind:
    """The floats within the bounds, as a kind. Any bound rules out NaN, and `IsFinite` the infinities too."""
    lows = [float(each.ge) for each in take(constraints, bounds.Ge)]
    lows += [math.nextafter(each.gt, math.inf) for each in take(constraints, bounds.Gt)]
    highs = [float(each.le) for each in take(constraints, bounds.Le)]
    highs += [math.nextafter(each.lt, -math.inf) for each in take(constraints, bounds.Lt)]
    if asks_for_finite(constraints):
        lows, highs = [*lows, -sys.float_info.max], [*highs, sys.float_info.max]
    low, high, has_nan = max(lows, default=-math.inf), min(highs, default=math.inf), not (lows or highs)
    _require_some(low, high)
    return Atomic(Floats(low, high, has_nan), lambda st: st.floats() if has_nan else st.floats(low, high))


def strings(hint: type, shortest: int, longest: int) -> Kind:
    sizes = {"min_size": shortest, "max_size": longest if longest < NO_BOUND else None}
    if hint is bytes:
        return Atomic(Strings(range(256), shortest, longest, is_bytes=True), lambda st: st.binary(**sizes))
    return Atomic(Strings(_Unicode(), shortest, longest), lambda st: st.text(**sizes))


def booleans() -> Kind:
    return Atomic(Booleans(), lambda st: st.booleans(), 2)


def stated(constraints: Sequence[Any], name: str) -> Any:
    """The value of an argument of pydantic's `Field`, such as "pattern", or None if no constraint has it."""
    values = (getattr(each, name, None) for each in constraints if is_pydantics(each))
    return next((each for each in values if each is not None), None)


def is_pydantics(constraint: Any) -> bool:
    return type(constraint).__module__.startswith("pydantic.")


def asks_for_finite(constraints: Sequence[Any]) -> bool:
    has_predicate = any(getattr(each, "func", None) is math.isfinite for each in constraints)
    return has_predicate or stated(constraints, "allow_inf_nan") is False


def meeting(kind: Kind, constraint: Any, hint: Any) -> Kind:
    """The values of the kind that meet the constraint. `hint` is the type that the constraint annotates."""
    holds = _test_of(constraint, hint)
    if holds is None:
        raise SpecError(
            f"{constraint!r:.200} in its hint may bound the values, in a way that refine cannot follow. "
            "Remove it, or let one strategy in the hint say it all"
        )

    def checked(value: Any) -> Any:
        if not holds(value):
            raise NotOfTheKind
        return value

    def take_apart(value: Any, loosely: bool) -> list[Any]:
        try:
            kind.choices(value, False)  # The test may take the value's type for granted.
        except NotOfTheKind:
            return [value]  # If it will do loosely, it is tested as it is built.
        return [checked(value)]

    return Composite([kind], checked, take_apart)


def _test_of(constraint: Any, hint: Any) -> Callable[[Any], object] | None:
    """A function that says whether a value of the hint meets the constraint, or None if there is none."""
    if isinstance(constraint, bounds.Predicate):
        return constraint.func
    if isinstance(constraint, bounds.Not):
        return constraint
    origin = typing.get_origin(hint) or hint
    if type(constraint) in _COMPARISONS and not hasattr(origin, "__len__"):
        compare, bound = (
            _COMPARISONS[type(constraint)],
            getattr(constraint, type(constraint).__name__.lower()),
        )
        return _false_for_nan(lambda value: compare(value, bound))
    if isinstance(constraint, bounds.MinLen) and hasattr(origin, "__len__"):
        return lambda value: len(value) >= constraint.min_length
    if isinstance(constraint, bounds.MaxLen) and hasattr(origin, "__len__"):
        return lambda value: len(value) <= constraint.max_length
    only_bounds = isinstance(constraint, bounds.BaseMetadata) or hasattr(constraint, "allow_inf_nan")
    if is_pydantics(constraint) and only_bounds:
        return _pydantic_accepts(typing.Annotated[hint, constraint])
    return None


def _false_for_nan(test: Callable[[Any], object]) -> Callable[[Any], object]:
    """The test, but false where it would raise because it compares a decimal NaN."""

    def tested(value: Any) -> object:
        try:
            return test(value)
        except ArithmeticError:
            return False

    return tested


def _pydantic_accepts(hint: Any) -> Callable[[Any], bool]:
    """A function that says whether pydantic takes a value for the hint, and leaves it as it is."""
    from pydantic import TypeAdapter  # The hint holds a constraint of pydantic's, so it is installed.

    adapter = TypeAdapter(hint)

    def accepts(value: Any) -> bool:
        try:
            return fingerprint(adapter.validate_python(value)) == fingerprint(value)
        except ValueError:
            return False

    return accepts
