"""The domain of a spec that gives none: every value that the type hints of its parameters allow."""

import dataclasses
import functools
import inspect
import math
import types
import typing
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from ...errors import RefineError, SpecError, line_of
from ...values.copying import CANNOT_PICKLE, fresh
from ...values.parts import is_ordinary
from ...values.showing import describe
from ..arguments.domain import ArgumentsDomain
from ..arguments.from_kinds import KindSource
from ..arguments.input import Arguments, Parameters
from ..domain import UNDRAWN, Codec
from ..hypothesis import examples
from ..hypothesis.codec import StrategyCodec
from ..hypothesis.domain import FromStrategy
from ..hypothesis.source import StrategySource
from ..limits import Limits
from .reading import HintReader, StrategyOrigin

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_A_ROUND = 100
"""How many examples Hypothesis is asked for in one round."""
_BY_CONSTRUCTORS = {"instances": "from hints"}
"""The recipe of an input whose instances were made without a strategy. One may be registered later."""


def hints_of(function: Callable[..., Any], only: Sequence[str] | None = None) -> dict[str, Any]:
    """The function's type hints by parameter name, with that of its result under "return".

    With `only`, the other hints are not read, so it does no harm if they cannot be.
    """
    try:
        written = getattr(_hinted_part(function), "__annotations__", {})
        wanted = {name: hint for name, hint in written.items() if only is None or name in only}
        holder = types.SimpleNamespace(__annotations__=wanted)
        return typing.get_type_hints(holder, _names_in(function), include_extras=True)
    except Exception as error:
        raise SpecError(
            f"{line_of(function)}: cannot read its type hints: {error}. Define their names at the top of the "
            "module, before the spec."
        ) from None


def _hinted_part(function: Any) -> Any:
    """The function that carries the hints of a `functools.partial`, or of an instance with `__call__`."""
    if isinstance(function, functools.partial):
        return _hinted_part(function.func)
    is_instance = not (
        inspect.isroutine(function) or inspect.isclass(function) or hasattr(function, "__wrapped__")
    )
    return type(function).__call__ if is_instance else function


def _names_in(function: Callable[..., Any]) -> dict[str, Any]:
    """The names that the function's hints may use: its module's, and its own type parameters."""
    inner = inspect.unwrap(_hinted_part(function))
    variables = {each.__name__: each for each in getattr(inner, "__type_params__", ())}
    return {**getattr(inner, "__globals__", {}), **variables}


def domain_of_hints(
    function: Callable[..., Any], names: Sequence[str], small: Iterable[Any], module: str
) -> ArgumentsDomain:
    """The domain of the values that the hints of the function's named parameters allow."""
    hints, reader = hints_of(function, names), HintReader(_names_in(function))
    kinds = {}
    for name in names:
        try:
            if name not in hints:
                raise SpecError("it has no type hint. Add one, or give the spec a strategy")
            kinds[name] = reader.kind(hints[name])
            if kinds[name].height() == math.inf:
                raise SpecError("each of its values would hold another without end. Allow None there")
        except SpecError as error:
            raise SpecError(f"{line_of(function)}: the parameter {name}: {error}.") from None
    if not kinds:
        raise SpecError(
            f"{line_of(function)}: it takes no input. A predicate's last parameter is the result."
        )
    source = HintedSource(kinds, function)
    domain: ArgumentsDomain
    if reader.strategies or _needs_recipes(reader.records, source):
        domain = FromHintsByStrategy(source, reader.strategies, small, module)
    else:
        domain = FromHints(source, HintedCodec(source, module, bool(reader.records)), small)
    if _with_own_constructors(reader.records):
        _require_copies(function, domain)
    domain.hints = {name: hints[name] for name in names}
    return domain


def _with_own_constructors(records: set[type]) -> list[type]:
    """The classes that may hold anything, as dataclasses, named tuples and `TypedDict`s seldom do."""
    return [
        each for each in records if not (dataclasses.is_dataclass(each) or issubclass(each, (tuple, dict)))
    ]


def _require_copies(function: Callable[..., Any], domain: ArgumentsDomain) -> None:
    for name, values in domain.examples.items():
        try:
            fresh(values)
        except CANNOT_PICKLE as error:
            raise SpecError(
                f"{line_of(function)}: the parameter {name}: its values cannot be copied and sent to the "
                f"code: {error}. Take the constructor's arguments instead, and make the object from them."
            ) from None


def _needs_recipes(records: set[type], source: "HintedSource") -> bool:
    """Whether instances do not show what their constructors were given, so that the choices must be kept."""
    others = _with_own_constructors(records)
    return bool(others) and not (all(map(is_ordinary, others)) and source.is_reversible)


class FromHintsByStrategy(FromStrategy):
    """The values of hints for which Hypothesis is needed. The kind of each parameter becomes a strategy."""

    codec: "_CheckingCodec"

    def __init__(
        self, hinted: "HintedSource", origins: set[StrategyOrigin], small: Iterable[Any], module: str
    ) -> None:
        source = self._stated = StrategySource(list(hinted.strategies.values()), hinted.names)
        ArgumentsDomain.__init__(self, source, _CheckingCodec(source, module, hinted, origins), small)
        self._hinted = hinted

    def holds(self, input: Arguments) -> bool:
        return self._hinted.trees_of(input, loosely=True) is not None or not self.codec.is_reversible


class FromHints(ArgumentsDomain):
    """The values of hints that hold no strategy, which are made without Hypothesis."""

    def __init__(self, source: "HintedSource", codec: "HintedCodec", small: Iterable[Any]) -> None:
        super().__init__(source, codec, small)
        self._hinted = source

    def holds(self, input: Arguments) -> bool:
        return self._hinted.trees_of(input, loosely=True) is not None or not self._hinted.is_reversible


class HintedSource(KindSource):
    """The values of the parameters' hints. For Hypothesis's share of them, each kind becomes a strategy."""

    def input_strategy(self) -> "SearchStrategy[Arguments]":
        return self._strategy.map(Arguments)

    def drawn(self, seed: int) -> list[Arguments]:
        try:
            values = examples.examples(self._strategy, seed, _A_ROUND, 1.0)
        except SpecError as error:
            if type(error.__cause__).__name__ != "Unsatisfiable":
                raise
            return []  # Each hint has values, as reading it showed. They are only too rare for this round.
        return [each if each is UNDRAWN else Arguments(each) for each in values]

    def admitted(self, input: Arguments, is_reversible: bool) -> Arguments:
        """An input that was read from JSON, in the hints' own types. Raises if they do not allow it."""
        if not is_reversible:
            return input
        exact = self.trees_of(input)
        trees = self.trees_of(input, loosely=True) if exact is None else exact
        if trees is None or (rebuilt := self.rebuilt(trees)) is None:
            raise RefineError(
                f"the spec's type hints do not allow {describe(input, 200)}. Give an input that they do"
            )
        return Arguments(rebuilt.values) if exact is None else input

    @functools.cached_property
    def strategies(self) -> dict[str, Any]:
        """A strategy for each parameter."""
        from hypothesis import strategies as st

        return {name: kind.strategy(st) for name, kind in zip(self.names, self._kinds, strict=True)}

    @functools.cached_property
    def _strategy(self) -> "SearchStrategy[tuple[Any, ...]]":
        from hypothesis import strategies as st

        return st.tuples(*self.strategies.values())


class HintedCodec(Codec[Arguments]):
    """Reads and writes inputs as JSON. No choices are saved, since the hints say what they allow."""

    def __init__(self, source: HintedSource, module: str, has_records: bool) -> None:
        self._source, self._module, self._has_records = source, module, has_records

    def recipe(self, input: Arguments) -> dict[str, Any] | None:
        return _BY_CONSTRUCTORS if self._has_records else None

    @functools.cached_property
    def _parameters(self) -> Parameters:
        return Parameters(self._source.names, self._source.samples, self._module)

    def to_json(self, input: Arguments, limits: Limits) -> dict[str, Any]:
        return self._parameters.to_json(input)

    def from_json(self, data: Any, limits: Limits) -> Arguments:
        return self._source.admitted(self._parameters.from_json(data), self._source.is_reversible)


class _CheckingCodec(StrategyCodec):
    """A strategy's codec that also holds what it reads to the type hints."""

    def __init__(
        self, source: StrategySource, module: str, hinted: HintedSource, origins: set[StrategyOrigin]
    ) -> None:
        super().__init__(source, source, module)
        self._hinted, self._origins = hinted, origins

    @functools.cached_property
    def is_reversible(self) -> bool:
        return self._hinted.reverses(map(Arguments, self._source.samples))

    def from_json(self, data: Any, limits: Limits) -> Arguments:
        return self._hinted.admitted(super().from_json(data, limits), self.is_reversible)

    def restore(self, data: Any, recipe: dict[str, Any] | None, limits: Limits) -> Arguments:
        """Follow the recipe. Unless the user has given a strategy, any input that the hints allow will do."""
        if recipe == _BY_CONSTRUCTORS and StrategyOrigin.REGISTERED in self._origins:
            raise RefineError("it was saved before a strategy was registered for one of its types")
        try:
            return super().restore(data, recipe, limits)
        except RefineError:
            if self._origins - {StrategyOrigin.INFERRED} or not self.is_reversible:
                raise
        return self.from_json(data, limits)
