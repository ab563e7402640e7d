"""The values that Hypothesis infers from a type, such as dates, decimals and users' registered types."""

import datetime
import pickle
import sys
import typing
import uuid
import warnings
import zoneinfo
from collections import abc
from decimal import Decimal
from fractions import Fraction
from typing import Any

import annotated_types

from ...errors import SpecError
from ...values.identity import fingerprint
from ...values.parts import classes_in, is_standard
from ..choices.kinds import Kind, Stated
from ..hypothesis import examples
from . import bounds

_BOUNDED = {
    datetime.date: "dates",
    datetime.datetime: "datetimes",
    datetime.time: "times",
    datetime.timedelta: "timedeltas",
    Decimal: "decimals",
    Fraction: "fractions",
}
"""The names of the strategies that take a least and a greatest value."""
_USUAL = {
    bool: "booleans",
    int: "integers",
    float: "floats",
    str: "text",
    bytes: "binary",
    uuid.UUID: "uuids",
    **_BOUNDED,
}
"""The names of the strategies that Hypothesis itself registers for these classes."""
_SELDOM_NOT_FINITE = (*[None] * 30, *map(Decimal, ("Inf", "-Inf", "NaN", "-NaN", "sNaN", "-sNaN")))
_PROBES = 12
_REMEDY = (
    "Use a more exact hint, put a strategy in it as in Annotated[T, st.just(...)], "
    "or register one with st.register_type_strategy"
)


def registered(hint: Any) -> Kind | None:
    """The values of the strategy that the user has registered for the hint, if there is one."""
    if "hypothesis.strategies" not in sys.modules:
        return None
    from ..hypothesis.internals import registered_for

    origin = typing.get_origin(hint) or hint
    entry = registered_for(origin)
    if entry is None or _is_hypothesiss_own(origin, entry):
        return None
    if not examples.is_strategy(entry) and entry(hint) is NotImplemented:
        return None
    return Stated(sys.modules["hypothesis.strategies"].from_type(hint), _classes(origin))


def _is_hypothesiss_own(origin: Any, entry: Any) -> bool:
    if not examples.is_strategy(entry):
        return str(getattr(entry, "__module__", "")).startswith("hypothesis.")
    if origin in _USUAL:
        return repr(entry) == f"{_USUAL[origin]}()"
    return origin is None or (is_standard(origin) and not origin.__module__.startswith("pathlib"))


def from_type(hint: Any, constraints: list[Any]) -> Kind:
    """The values that `st.from_type` makes, or a SpecError if they cannot serve as inputs.

    The constraints narrow the strategy, so that few values are turned down. Only a time zone is removed from
    the list.
    """
    from hypothesis import strategies as st

    if isinstance(hint, type) and hint in _pydantics_datetimes():
        return from_type(datetime.datetime, [_pydantics_datetimes()[hint], *constraints])
    origin = typing.get_origin(hint) or hint
    if origin in (Any, object, type, abc.Hashable) or _lacks_arguments(hint):
        raise _refusal(hint, "it does not say what the values are")
    if "Annotated[" in repr(hint):
        raise _refusal(hint, "the constraints inside it would be ignored")
    takes_bounds = isinstance(hint, type) and hint in _BOUNDED
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # Hypothesis warns where it would make next to nothing.
        try:
            strategy = _narrowed(st, hint, constraints) if takes_bounds else st.from_type(hint)
            strategy.validate()
        except Exception as error:
            reason = str(error) if takes_bounds else "Hypothesis cannot tell how to build one"
            raise _refusal(hint, reason.rstrip(".")) from None
    if not takes_bounds:
        _probe(hint, strategy)
    return Stated(strategy, _classes(origin))


def _pydantics_datetimes() -> dict[Any, Any]:
    """The classes by which pydantic says whether a datetime has a zone, each with the usual way to say it."""
    pydantic = sys.modules.get("pydantic.types")
    zones = {pydantic.AwareDatetime: ..., pydantic.NaiveDatetime: None} if pydantic else {}
    return {kind: annotated_types.Timezone(zone) for kind, zone in zones.items()}


def _lacks_arguments(hint: Any) -> bool:
    """Whether the hint is a bare `list` or the like, whose elements could be anything."""
    origin = typing.get_origin(hint) or hint
    is_generic = hasattr(origin, "__class_getitem__") and hasattr(origin, "__iter__")
    return is_generic and is_standard(origin) and not typing.get_args(hint)


def _classes(origin: Any) -> tuple[type, ...]:
    """The class of which each value of the hint is an instance, as far as that can be tested."""
    is_exact = isinstance(origin, type) and not (hasattr(origin, "__required_keys__") or _is_protocol(origin))
    return (origin if is_exact else object,)


def _is_protocol(origin: Any) -> bool:
    return getattr(origin, "_is_protocol", False)


def _narrowed(st: Any, hint: Any, constraints: list[Any]) -> Any:
    """The strategy for a class of `_BOUNDED`, with the arguments that the constraints suggest."""
    lows = [getattr(each, name) for each in constraints for name in ("ge", "gt") if hasattr(each, name)]
    highs = [getattr(each, name) for each in constraints for name in ("le", "lt") if hasattr(each, name)]
    arguments: dict[str, Any] = {}
    if hint is Decimal:
        places, digits = (bounds.stated(constraints, name) for name in ("decimal_places", "max_digits"))
        if digits is not None:
            most = Decimal(10) ** (digits - (places or 0))
            lows, highs, places = [*lows, -most], [*highs, most], places or 0
        arguments = {"places": places, "allow_nan": False, "allow_infinity": False}
    if hint in (Decimal, Fraction):
        lows, highs = ([hint(str(each)) for each in side] for side in (lows, highs))
    if hint in (datetime.datetime, datetime.time):
        for zone in bounds.take(constraints, annotated_types.Timezone):
            arguments["timezones"] = _zones(st, zone.tz)
    if lows:
        arguments["min_value"] = max(lows)
    if highs:
        arguments["max_value"] = min(highs)
    strategy = getattr(st, _BOUNDED[hint])(**arguments)
    if hint is not Decimal or (lows and highs) or bounds.asks_for_finite(constraints):
        return strategy
    # Left to Hypothesis, every decimal would shrink to an infinity, which takes the fewest choices.
    return st.builds(lambda finite, other: other or finite, strategy, st.sampled_from(_SELDOM_NOT_FINITE))


def _zones(st: Any, zone: Any) -> Any:
    """The time zones that `annotated_types.Timezone(zone)` allows."""
    if zone is ...:
        return st.just(datetime.UTC) | st.timezones()
    return st.just(zoneinfo.ZoneInfo(zone) if isinstance(zone, str) else zone)


def _probe(hint: Any, strategy: Any) -> None:
    """Raise unless a few of the strategy's values show that it gives data that can be sent to the worker."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            values = examples.examples(strategy, 0, _PROBES)
    except SpecError:
        raise _refusal(hint, "Hypothesis cannot tell how to build one") from None
    if not _are_data(values):
        raise _refusal(hint, "its values are not data that can be copied, saved and sent to the code")
    if len(set(map(fingerprint, values))) < 2:
        raise _refusal(hint, "its constructor has no typed parameters, so there would be only one value")


def _are_data(values: list[Any]) -> bool:
    """False if the values hold a function, an iterator, a file or anything else that cannot be sent."""
    try:
        pickle.dumps(values)
    except Exception:
        return False
    kinds = classes_in(values)
    members = {name for kind in kinds for base in kind.__mro__ for name in vars(base)}
    draws_later = any(kind.__module__.startswith("hypothesis") for kind in kinds)
    return members.isdisjoint(("__call__", "__next__")) and not draws_later


def _refusal(hint: Any, reason: str) -> SpecError:
    written = hint.__name__ if isinstance(hint, type) else repr(hint)
    return SpecError(f"no values can be made from the hint {written}: {reason}. {_REMEDY}")


def matching(pattern: Any) -> Kind:
    """The strings in which the regular expression finds a match."""
    from hypothesis import strategies as st

    strategy = st.from_regex(pattern)
    try:
        strategy.validate()
    except Exception as error:
        raise SpecError(f"Python cannot read the pattern {pattern!r}: {error}. {_REMEDY}") from None
    return Stated(strategy, (str,))


def one_for_each_input(variable: Any, options: list[Kind]) -> Kind:
    """The values of a type variable such as `AnyStr`. All those in one input are of the same option."""
    from hypothesis import strategies as st

    index = st.shared(st.integers(0, len(options) - 1), key=variable)
    return Stated(index.flatmap(lambda at: options[at].strategy(st)))
