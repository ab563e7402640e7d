"""A plain function as a spec: which of its parameters are inputs, and what counts as its result."""

import contextlib
import dataclasses
import functools
import inspect
import itertools
import sys
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from inspect import Parameter
from random import Random
from typing import Any

from ..errors import RefineError, SpecError, blame_spec, is_authors, line_of
from ..inputs.constants import Constants
from ..inputs.domain import SpecDomain
from ..inputs.limits import Limits
from ..oracle.machine import Search
from ..oracle.time_limit import time_limit
from ..program.choosing import choose, runs_of
from ..program.reach import reached
from ..program.source import VARIADIC, required_names, signature_of
from ..python.awaiting import awaited
from ..values.classes import KnownClasses
from ..values.comparing import same
from ..values.conforming import conformer
from ..values.copying import fresh
from ..values.identity import fingerprint
from ..values.parts import ATOMS, is_standard
from ..values.raised import ExceptionClasses, Raised, origin_of
from ..values.results import Endless, left_in, snapshot
from ..values.showing import describe
from ..worker.request import abstracted

_PROBES = 100
"""On how many inputs a function is tried, to see where it leaves its result."""
_STEPS_A_PROBE = 50
_CACHED = type(functools.cache(len))
BOUND_IT = (
    "If that input is not meant, say what is with `assert`, as in `assert 0 <= n <= 30`, or with --where."
)


def parameters_of(function: Callable[..., Any]) -> list[Parameter]:
    """The function's parameters. A built-in that has no signature is taken to have one, called `value`."""
    try:
        return list(signature_of(function).parameters.values())
    except ValueError:
        return [Parameter("value", Parameter.POSITIONAL_ONLY)]


def takes_any_arguments(function: Callable[..., Any]) -> bool:
    """Whether the function has no signature, or takes `*arguments` first, as `max` and `math.gcd` do."""
    try:
        first = list(inspect.signature(function).parameters.values())[:1]
    except ValueError:
        return True
    return any(each.kind is Parameter.VAR_POSITIONAL for each in first)


def input_names(function: Callable[..., Any], domain: Any) -> list[str]:
    """The parameters that are inputs: the required ones, and optional ones that the domain or hints fill."""
    from ..inputs.hints.domain import domain_of_hints

    def is_filled(name: str) -> bool:
        if domain is not None:
            return isinstance(domain, Mapping) and name in domain
        try:
            return name[0] != "_" and bool(domain_of_hints(function, [name], (), ""))
        except SpecError:
            return False

    return [
        each.name
        for each in parameters_of(function)
        if each.kind not in VARIADIC and each.name not in _fixed(function)
        if each.default is each.empty or is_filled(each.name)
    ]


def _fixed(function: Callable[..., Any]) -> Mapping[str, Any]:
    """The keywords that a `partial` passes. Its signature shows them as defaults."""
    return function.keywords if isinstance(function, functools.partial) else {}


def require_fit(function: Callable[..., Any], names: Sequence[str]) -> None:
    """Raise unless the function can take a built-in domain's arguments. Its TypeError would be a result."""
    try:
        with contextlib.suppress(ValueError):  # It has no signature.
            signature_of(function).bind(*names)
    except TypeError:
        raise SpecError(
            f"{line_of(function)}: the reference must take the inputs of its domain: ({', '.join(names)})."
        ) from None


def declared_result(function: Callable[..., Any]) -> Any:
    """The hint of the function's result, or `Any` if it has none that says how to compare."""
    from ..inputs.hints.domain import hints_of

    with contextlib.suppress(SpecError):
        hint = hints_of(function, ["return"]).get("return", Any)
        conformer(hint)
        return hint
    return Any


def classes_beside(function: Callable[..., Any]) -> set[type]:
    """The classes that the function's module defines or imports, other than Python's own."""
    visible = getattr(inspect.unwrap(getattr(function, "func", function)), "__globals__", {})
    classes = {each for each in visible.values() if isinstance(each, type) and not is_standard(each)}
    numpy = sys.modules.get("numpy")  # An array that became a list would lose its shape, if it is empty.
    return classes | {numpy.ndarray} if numpy and any(each is numpy for each in visible.values()) else classes


@dataclass
class Reference:
    """A function that gives the right result, or with `choose` any of the right ones."""

    function: Callable[..., Any]
    names: Sequence[str]
    """The parameters that receive the input."""
    domain: SpecDomain[Any]
    declared: Any
    raises: ExceptionClasses
    abstraction: Callable[..., Any] | None
    known: Callable[[], KnownClasses | None]

    def result(self, input: Iterable[Any]) -> Any:
        """Call the function once, and copy its result just as an implementation's is copied."""
        arguments, outputs, known = list(input), self.outputs, self.known()
        try:
            value = self._left_in_place(input, arguments) if outputs else self._called(arguments)
            if self.abstraction:
                taken = arguments[: len(required_names(self.abstraction)) - 1]
                value = abstracted(self.abstraction, taken, value, None)
            return snapshot(value, known=known)
        except (AssertionError, RefineError):
            raise
        except Endless:
            raise self.mistake(input, "gives items without end. Let it return the first few") from None
        except (Exception, SystemExit) as error:
            if isinstance(error, self.raises) and not isinstance(error, (RecursionError, MemoryError)):
                return dataclasses.replace(Raised.of(type(error)), origin=origin_of(error))
            blamed = blame_spec(error, self.function)
            raise SpecError(f"{blamed}\nThe input was {describe(input)}. {BOUND_IT}") from error

    @functools.cached_property
    def outputs(self) -> tuple[int, ...]:
        """The positions of the arguments that are the result, if the function only ever returns None."""
        if self.abstraction or self.declared not in (Any, type(None)):
            return ()
        values, changed = self._probed
        only_none = all(each is None for each in values) and (values or self.declared is not Any)
        return (changed or self._changeable) if only_none else ()

    @property
    def returns(self) -> Any:
        """The type of the result, as far as hints give it."""
        if not self.outputs:
            return self.declared
        hints = getattr(self.domain, "hints", {})
        each = [hints.get(self.names[at], Any) for at in self.outputs]
        return each[0] if len(each) == 1 else typing.cast(Any, tuple)[tuple(each)]

    def says_nothing(self, input: Iterable[Any], result: Any) -> bool:
        """Whether the result is what a function that does nothing would give."""
        return same(left_in(self.outputs, list(input)), result) if self.outputs else result is None

    def caveats(self) -> list[str]:
        """Sentences on what the function does, or takes, that a check does not compare."""
        found = []
        ignored = [self.names[at] for at in self._probed[1] if at not in self.outputs]
        if ignored and not self.abstraction:
            found.append(
                f"the reference also changes {' and '.join(ignored)}, but only what it returns was compared"
            )
        own = parameters_of(self.function)
        if passed := [
            each.name for each in own if each.name in self.names and each.default is not each.empty
        ]:
            found.append(f"no default was tried, since each case passes {', '.join(passed)}")
        rest = own[self._by_position :]
        if unused := [each.name for each in rest if each.name not in (*self.names, *_fixed(self.function))]:
            found.append(f"nothing was passed for the reference's {', '.join(unused)}")
        return found

    def mistake(self, input: Iterable[Any], mistake: str) -> SpecError:
        return SpecError(f"{line_of(self.function)}: on {describe(input)} the reference {mistake}.")

    def _left_in_place(self, input: Iterable[Any], arguments: Sequence[Any]) -> Any:
        """Call the function, and give its `outputs`. Raise if the call shows that those are not all."""
        others = [at for at in range(len(arguments)) if at not in self.outputs]
        value, changed = self._watched(arguments, others)
        if changed:
            raise self.mistake(
                input,
                f"changes {self.names[changed[0]]}, which it left alone on the inputs that it was first "
                "tried on. Say what to compare, with "
                f"Spec(..., abstraction=lambda {', '.join(self.names)}, _: ...)",
            )
        if value is not None and self.declared is Any:
            raise self.mistake(
                input,
                f"returns {describe(value, 60)}, after None on all the inputs that it was first tried on. "
                "Give it a return hint, so that it is plain what its result is",
            )
        return left_in(self.outputs, arguments)

    def _watched(self, arguments: Sequence[Any], positions: Iterable[int]) -> tuple[Any, list[int]]:
        """Call the function. Gives its value, and those of the positions whose arguments it changed."""
        before = {at: fingerprint(arguments[at]) for at in positions if type(arguments[at]) not in ATOMS}
        value = self._called(arguments)
        return value, [at for at in before if fingerprint(arguments[at]) != before[at]]

    @functools.cached_property
    def _caches_of_choices(self) -> list[Any]:
        """The function's cached helpers that choose. Each would keep its first choice for all runs."""
        return [
            each
            for each in reached([self.function], set())
            if type(each) is _CACHED and (code := getattr(each.__wrapped__, "__code__", None))
            if is_authors(code.co_filename) and any(part is choose for part in reached([each], set()))
        ]

    def _called(self, arguments: Sequence[Any]) -> Any:
        for each in self._caches_of_choices:
            each.cache_clear()
        count = self._by_position
        if count >= len(self.names):
            return awaited(self.function(*arguments[:count]))
        keywords = dict(zip(self.names[count:], arguments[count:], strict=False))
        return awaited(self.function(*arguments[:count], **keywords))

    @functools.cached_property
    def _by_position(self) -> int:
        """How many arguments go by position: all, up to a keyword-only parameter or one that is left out."""
        pairs = zip(parameters_of(self.function), self.names, strict=False)
        own = {each.name for each in parameters_of(self.function)}  # Other names are the implementation's.
        in_step = [
            name not in own or (each.name == name and each.kind is not Parameter.KEYWORD_ONLY)
            for each, name in pairs
        ]
        return in_step.index(False) if False in in_step else max(len(self.names), len(self.domain.names))

    @functools.cached_property
    def _probes(self) -> list[Any]:
        """A few small inputs, which are the same in every check. None has an integer that may be costly."""
        generator, limits = self.domain.generator, Limits(8)
        streams = generator.all_small(limits), generator.shaped(Random(0), limits, Constants())
        drawn = (input for each in streams for input in itertools.islice(each, _PROBES // 2))
        return [each for each in drawn if each is not None and not any(map(_is_a_large_integer, each))]

    @functools.cached_property
    def _changeable(self) -> tuple[int, ...]:
        pairs = (pair for input in self._probes for pair in enumerate(input))
        return tuple(sorted({at for at, value in pairs if type(value) not in ATOMS}))

    @functools.cached_property
    def _probed(self) -> tuple[list[Any], tuple[int, ...]]:
        """What the function returned on the probes, and the positions of the arguments that it changed."""
        values, changed = [], set[int]()

        def probe(input: Any) -> None:
            with contextlib.suppress(Exception, SystemExit):
                value, positions = self._watched(fresh(list(input)), self._changeable)
                values.append(value)
                changed.update(positions)

        for input in self._probes if self._changeable else ():
            try:
                with time_limit(input):
                    list(Search(_STEPS_A_PROBE).runs(runs_of(functools.partial(probe, input)), None))
            except SpecError:  # If the input is among those to be checked, the check says so.
                break
        return values, tuple(sorted(changed))


def _is_a_large_integer(value: Any) -> bool:
    return type(value) is int and abs(value) > _PROBES
