"""A spec: a domain of inputs, and a way to judge the result for each."""

import contextlib
import functools
import sys
import typing
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from types import CodeType, FunctionType
from typing import TYPE_CHECKING, Any
from weakref import WeakValueDictionary

from ..errors import SpecError, is_authors
from ..inputs.domain import Domain, SpecDomain
from ..inputs.fates import Fate
from ..inputs.limits import Limits
from ..oracle.judge import Judge, Rejection
from ..oracle.queries import RETURNED, Membership, Observation, Results
from ..oracle.time_limit import time_limit, watching
from ..program import Program
from ..program.reach import reached
from ..program.source import required_names
from ..values.classes import KnownClasses, classes_of_hint
from ..values.conforming import WrongType, conformer
from ..values.json_form import JsonForm
from ..values.loans import Identity, Loan, without_input
from ..values.raised import Raised, exception_classes
from ..values.results import Endless, caught, snapshot
from ..values.stand_ins import TooLarge
from . import in_hypothesis
from .asserting import refuse_skipped_assertions
from .by_predicate import ByPredicate, asks_for_identity, objection
from .by_program import ByProgram
from .by_reference import ByReference
from .reference import Reference, classes_beside, declared_result, input_names, require_fit
from .unpaired import named_reference, unknown_inputs

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    from ..objects.operation import Operation

defined: "WeakValueDictionary[str, Spec]" = WeakValueDictionary()
"""The latest spec of each name."""


class Spec:
    """A domain of inputs, and the results that are allowed for each.

    Give one of `reference`, `predicate`, `program` and `operations`. docs/specs.md explains each argument.
    """

    left_out: Sequence[str] = ()
    """Sentences on what a check leaves out: what options keep from a narrowed copy, or parts of a class."""
    reference: Reference | None = None
    """The plain function that is the spec, if one is."""
    source: str | None = None
    """`location:name` of a function or class that stood for this spec, if one did and has such a name."""

    def __init__(
        self,
        name: str,
        domain: Any = None,
        *,
        reference: Callable[..., Any] | str | None = None,
        program: Callable[..., Program[Any]] | None = None,
        predicate: Callable[..., Any] | None = None,
        operations: "Sequence[Operation] | None" = None,
        summary: str = "",
        returns: Any = Any,
        raises: Any = (),
        requires: Callable[..., Any] | None = None,
        abstraction: Callable[..., Any] | None = None,
        small: Iterable[Any] = (),
        state: Any = None,
        observe: Observation = RETURNED,
        single: bool = False,
        errors: bool = False,
        split_by: str | None = None,
        _module: str | None = None,
    ) -> None:
        if not isinstance(name, str) or not name or ":" in name:
            raise SpecError(
                f'a spec begins with its name, which has no colon: Spec("my.sort", ...), not {name!r}.'
            )
        if [reference, program, predicate, operations].count(None) != 3 or (
            domain is not None and operations is not None
        ):
            raise SpecError(
                f"give {name} one of reference=, program= and predicate=, or else only operations=."
            )
        if isinstance(reference, str):
            reference = named_reference(reference, sys._getframe(1).f_globals.get("__file__"))
        if not (reference is None or callable(reference)):
            raise SpecError(f"the reference of {name} is {reference!r:.60}. Give a function or a class.")
        self.original = reference
        """The function or class that is the spec, as it was given, if one is."""
        model_class = None
        if isinstance(reference, type):
            if not (domain is None and abstraction is None and returns is Any):
                raise SpecError(
                    f"{name} is a class, whose hints give its inputs and results. Leave out the domain, "
                    "returns= and abstraction=. A hint may hold a strategy, within Annotated."
                )
            model_class, reference, raises = reference, None, Exception if raises == () else raises
        elif reference:
            returns = declared_result(reference) if returns is Any and not abstraction else returns
            raises = Exception if raises == () else raises
        elif domain is None and returns is Any and operations is None:
            returns = _hinted_result(program, predicate, observe)
        self.name, self.summary, self.split_by = name, summary, split_by
        self.whole = self
        """The spec as its author gave it, of which this may be a narrowed copy."""
        self.module: str = _module or sys._getframe(1).f_globals.get("__name__", "")
        self._returns, self._conform = returns, conformer(returns, to_compare=program is not None)
        self.raises = exception_classes(raises)
        self._requires, self.abstraction = requires, abstraction
        self.typed = returns is not Any or not (program or reference)
        self._functions = [each for each in (reference, program, predicate, abstraction) if each]
        self._hints = [returns, *self.raises]
        self.parameters = (
            required_names(program) if program else required_names(predicate)[:-1] if predicate else []
        )
        if reference:
            self.parameters = input_names(reference, domain)
            if isinstance(domain, SpecDomain):
                require_fit(reference, domain.names)
        self._judge: Judge[Any]
        if model_class:
            domain = self._take_class(model_class)
        elif operations is not None:
            domain = self._take_operations(operations, state)
        elif reference and (unknown := unknown_inputs(reference, self.parameters, domain, small)):
            domain = unknown
        elif not isinstance(domain, SpecDomain):
            domain = self._domain_of(domain, reference or program or predicate or bool, small)
        if split_by is not None and not self._has_operation_with(split_by):
            raise SpecError(f"split_by={split_by!r} must name a parameter of the operations of {name}.")
        self._stated_domain: SpecDomain[Any] = domain
        self.domain: Domain[Any] = domain
        """The inputs of a check. Only in a narrowed copy does this differ from the domain that was stated."""
        if program:
            self._judge = ByProgram(program, state, observe, single, errors, domain.work, self.raises)
        elif predicate:
            self._judge = ByPredicate(predicate, self._conform, self.raises)
        elif reference:
            self.reference = Reference(
                reference, self.parameters, domain, returns, self.raises, abstraction, lambda: self.classes
            )
            self._judge = ByReference(self.reference)
        defined[name] = self

    def _take_operations(self, operations: "Sequence[Operation]", state: Any) -> SpecDomain[Any]:
        """Make this the spec of an object, and give its domain."""
        from ..objects.domain import Scripts
        from ..objects.judge import ByOperations

        self._judge = judge = ByOperations.of(operations, state, self.raises)
        self._functions += [each.program for each in operations]
        self._hints += [each.returns for each in operations]
        self.raises = tuple(kind for each in judge.model.methods.values() for kind in each.raises)
        return Scripts(judge.model, judge.strategies, self.module)

    def _take_class(self, kind: type) -> SpecDomain[Any]:
        """Make this the spec of an object that behaves like an instance of the class, and give its domain."""
        from ..objects.classes.reading import ClassReading
        from ..objects.domain import Scripts
        from ..objects.judge import ByOperations

        if not __debug__:
            refuse_skipped_assertions(kind)
        reading = ClassReading(kind, self.raises)
        self._judge = ByOperations(reading.model, reading.strategies)
        self._functions += reading.functions
        self._hints += reading.hints
        self.left_out = reading.caveats
        return Scripts(reading.model, reading.strategies, self.module)

    def _has_operation_with(self, parameter: str) -> bool:
        from ..objects.judge import ByOperations

        judge = getattr(self, "_judge", None)
        methods = judge.model.methods.values() if isinstance(judge, ByOperations) else ()
        return any(parameter in each.parameters for each in methods)

    def _domain_of(
        self, strategy: Any, function: Callable[..., Any], small: Iterable[Any]
    ) -> SpecDomain[Any]:
        """The domain of the strategy, or else of the function's hints. Neither is imported until needed."""
        if strategy is None:
            from ..inputs.hints.domain import domain_of_hints

            return domain_of_hints(function, self.parameters, small, self.module)
        from ..inputs.hypothesis.domain import FromStrategy

        return FromStrategy(strategy, self.parameters, small, self.module)

    def __repr__(self) -> str:
        return f"<Spec {self.name}>"

    @property
    def returns(self) -> Any:
        """The type of the results."""
        return self.reference.returns if self.reference else self._returns

    @property
    def tolerance(self) -> float:
        """The relative amount by which floats may differ. Only a narrowed copy has any."""
        return self._judge.tolerance

    @property
    def takes_a_tolerance(self) -> bool:
        return self._judge.with_tolerance(0) is not None

    @property
    def built_in(self) -> bool:
        return self.module.startswith("refine.spec.")

    @functools.cached_property
    def classes(self) -> KnownClasses | None:
        """The classes whose instances reach the spec as they are. A built-in spec takes only plain data."""
        if self.built_in:
            return None
        stated = self.domain.classes.union(*map(classes_of_hint, self._hints))
        if self.reference:
            stated |= classes_beside(self.reference.function)
        return KnownClasses(self.module, stated, self._functions)

    @property
    def code(self) -> list[CodeType]:
        """The code of the user's own functions that the spec can reach."""
        functions = (
            each for each in reached([*self._functions, self._requires], set()) if type(each) is FunctionType
        )
        return [each.__code__ for each in functions if is_authors(each.__code__.co_filename)]

    @functools.cached_property
    def identity(self) -> Identity:
        """Which parts of an input the spec must be able to recognise in a result."""
        from ..inputs.arguments.domain import ArgumentsDomain

        # In any other domain, the code gets the input in a form of its own.
        if not (isinstance(self._judge, ByPredicate) and isinstance(self._stated_domain, ArgumentsDomain)):
            return Identity.NONE
        if asks_for_identity(self._judge.predicate):
            return Identity.ALL
        return Identity.NONE if self.returns in (bool, int, str) and not self.raises else Identity.OBJECTS

    def strategy(
        self, *, max_size: int | None = None, alphabet: str | None = None
    ) -> "SearchStrategy[tuple[Any, ...]]":
        """A Hypothesis strategy for tuples of arguments that are within the contract."""
        self.classes  # noqa: B018 - What is drawn once must not count towards the deadline of a test.
        limits = Limits(max_size, alphabet)
        return in_hypothesis.strategy(self._stated_domain, limits, self.contract, self.identity)

    def assert_allows(self, arguments: Sequence[Any], result: Any) -> None:
        """Raise an AssertionError that says why, unless the spec allows the result for these arguments."""
        __tracebackhide__ = True
        given = in_hypothesis.Given(self._stated_domain, arguments, self.identity)
        try:
            result = self._as_observed(arguments, result, given.loan)
        except Endless:
            message = f"{self.name} does not allow an endless result, for the input {given}"
            raise AssertionError(message) from None
        with watching():
            answer = "outside"
            if given.is_in_the_domain():
                answer = self.contract(given.input) or self.allows(given.input, result)
            if answer == "allowed":
                return
            if answer != "rejected":
                given.give_no_verdict(answer)
            typed, rejection = self.explained(given.input, result)
        shown = without_input(result) if typed is None else typed
        raise AssertionError(given.describe(self.name, shown, rejection))

    def _as_observed(self, arguments: Sequence[Any], result: Any, loan: Loan | None) -> Any:
        """A test's result as a check would hand it to the spec. An exception stands for having raised it."""

        def observed(value: Any) -> Any:
            if isinstance(value, self.raises):
                return caught(value, self.classes, loan)
            if isinstance(value, BaseException):
                raise AssertionError(f"{value!r:.200} is not among the `raises` of {self.name}")
            if self.abstraction:
                value = self.abstraction(*arguments[: len(required_names(self.abstraction)) - 1], value)
            try:
                return snapshot(value, known=self.classes, loan=loan)
            except self.raises as error:  # A generator raises as it is read.
                return caught(error, self.classes, loan)

        if self.domain.operations:
            return list(map(observed, result))
        is_optional = self.built_in and type(None) in typing.get_args(self.returns)
        result = loan.with_input(observed(result)) if loan else observed(result)
        return None if is_optional and type(result) is int and result == -1 else result

    def read_result(self, data: Any) -> Any:
        """A result from its JSON form. With `raises`, {"raised": NAME} stands for an exception."""

        def with_exception(value: Any) -> Any:
            if self.raises and type(value) is dict and value.keys() == {"raised"}:
                return Raised.named(str(value["raised"]), self.raises)
            return value

        result = JsonForm(module=self.module).decode(data)
        if self.domain.operations and type(result) is list:
            return list(map(with_exception, result))
        return with_exception(result)

    def is_wanted(self, input: Any) -> bool:
        """False if the input is known to be turned down without running a reference on it."""
        with self._timed(input):
            return not (self._requires and objection(self._requires, input))

    @property
    def has_contract(self) -> bool:
        """False if `contract` is sure to accept every input."""
        return self._requires is not None or self._judge.has_contract

    def contract(self, input: Any) -> Fate | None:
        """None if the input is within the contract, and otherwise why it is not to be run."""
        with self._timed(input):
            if self._requires and objection(self._requires, input):
                return Fate.OUTSIDE
            answer = self._judge.contract(input)
            return Fate(answer) if answer else None

    def excuses(self, input: Any) -> bool:
        """Whether an input on which the code did not return is outside the contract after all."""
        with contextlib.suppress(SpecError), self._timed(input):
            return self._judge.excuses(input)
        return False

    def allows(self, input: Any, result: Any) -> Membership:
        """Whether the spec allows this result, for an input within the contract."""
        with self._timed(input):
            try:
                if type(result) is TooLarge:
                    return self._judge.allows_too_large(input)
                return self._judge.allows(input, self._conformed(result))
            except WrongType:
                return "rejected"

    def results(self, input: Any, limit: int) -> Results:
        """Up to `limit` of the results that the spec allows for the input."""
        with self._timed(input):
            if self._requires and objection(self._requires, input):
                return Results((), complete=False, error=True)
            return self._judge.results(input, limit)

    def allowed(self, input: Any) -> tuple[Any, ...]:
        """A few results that the spec allows for the input, if it can list any."""
        with self._timed(input):
            return self._judge.allowed(input)

    def rejection(self, input: Any, result: Any) -> tuple[Any, Rejection]:
        """Explain a rejected result. Also gives it in the spec's type, or None if it is of another."""
        if type(result) is TooLarge:
            return None, Rejection("no result of the spec is that large", self.allowed(input))
        try:
            with self._timed(input):
                found = self._judge.rejection(input, self._conformed(result))
        except WrongType as misfit:
            return None, Rejection(str(misfit), self.allowed(input))
        typed = without_input(result)
        with contextlib.suppress(WrongType):  # An exception, or a fraction for a float, stays as it is.
            typed = conformer(self.returns)(typed)
        return typed, replace(found, allowed=found.allowed or self.allowed(input))

    def explained(self, input: Any, result: Any) -> tuple[Any, Rejection]:
        """Like `rejection`, but for a reader: its `why` also has the values that differ, and where."""
        typed, found = self.rejection(input, result)
        if type(result) is not TooLarge:
            with contextlib.suppress(WrongType, SpecError), self._timed(input):
                found = replace(found, why=self._judge.in_detail(input, self._conformed(result), found))
        return typed, found

    def audit(self, input: Any) -> None:
        """Raise if a short, close look at this input shows a mistake in the spec."""
        try:
            with self._timed(input):
                self._judge.audit(input, self.allows)
        except SpecError as error:
            if not isinstance(error.__cause__, RecursionError):  # Then the input is only too large for it.
                raise

    def _conformed(self, result: Any) -> Any:
        """The result in the spec's type, unless the judge sees to that."""
        if type(result) is Raised or self._judge.conforms_results:
            return result
        return self._conform(result)

    def _timed(self, input: Any) -> time_limit:
        return time_limit(input, self.domain.work)


def _hinted_result(program: Any, predicate: Any, observe: Observation) -> Any:
    """The hint of a predicate's last parameter, or the `A` of a program's `Program[A]` or `Block[A]`."""
    from ..inputs.hints.domain import hints_of

    if predicate:
        return hints_of(predicate).get(["", *required_names(predicate)][-1], Any)
    arguments = typing.get_args(hints_of(program).get("return"))
    return arguments[-1] if arguments and observe == RETURNED else Any
