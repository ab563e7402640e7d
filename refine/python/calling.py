"""Calling a Python function on a domain's inputs.

`arrange` says which parameter gets what. The domain then picks a `Form`, and `call_python` does the rest.
"""

import inspect
import types
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from inspect import Parameter
from typing import Any, NamedTuple

from ..errors import RefineError
from ..inputs.limits import Limits
from ..options import Options
from ..program.source import signature_of
from ..values.loans import Loan
from ..values.results import MOST_ITEMS, left_in
from ..worker.binding import Binding, BoundCall, FormGuess, Readings, Unclear, Variation, swapped_arguments
from ..worker.exceptions import readable
from ..worker.request import Request
from . import adapters
from .awaiting import awaited
from .not_found import WORDS, NotFound, Words, may_be_none, read_not_found
from .parameters import (
    Arrangement,
    Roles,
    Unfitting,
    by_shared_names,
    caveats_on_names,
    guessed,
    parameters_of,
    stated,
    with_constants,
)


class Conversion(NamedTuple):
    """A convention about the result that only an adapter can bridge, such as a reversed path."""

    how: str
    """Completes the note "small cases pass ..."."""
    results: tuple[type, ...]
    """The classes of the wrong results that the convention could explain."""
    body: str
    """The body of the adapter. `{call}` stands for the call of the implementation."""


REVERSED = Conversion(
    "with the result reversed",
    (list, tuple),
    "result = {call}\nreturn None if result is None else list(result)[::-1]",
)
PRINTED = Conversion(
    "with the numbers that it prints as its result",
    (types.NoneType,),
    "import contextlib, io, re\n"
    "with contextlib.redirect_stdout(io.StringIO()) as printed:\n"
    "    {call}\n"
    'return [int(number) for number in re.findall(r"\\d+", printed.getvalue())]',
)


@dataclass(frozen=True)
class Form:
    """The Python values in which an input is passed, and how the result is read back.

    A text has the forms str and bytes. A graph may be a dict, a matrix or a list of edges.
    """

    given: Callable[[Any], Mapping[str, Any]]
    """Gives the value of each role, for an input."""
    limits: Limits
    """The check's limits, narrowed to the inputs that this form can express."""
    text: str = ""
    """Describes the form in the report's `called` line, as " as bytes" does."""
    option: str | None = None
    """The `--form` that chooses this form, or None for the default."""
    guess: FormGuess | None = None
    is_direct: bool = False
    """Whether the values are the spec's own. An abstraction then sees them as the call has left them."""
    most_items: Callable[[Any], int] = lambda input: MOST_ITEMS
    restored: Callable[[Any, Any], Any] = lambda result, input: result
    """Turns a result, given the input, into the spec's terms."""
    not_found: NotFound = field(default_factory=NotFound)
    """What stands for None, besides what `--not-found` says."""
    words: Words = field(default_factory=lambda: WORDS)
    variations: Sequence[Variation] = ()
    """Other conventions that an option selects, such as swapped arguments. They are tried after a failure."""
    conversions: Sequence[Conversion] = ()


def arrange(function: Callable[..., Any], roles: Roles, args: str | None) -> Arrangement:
    """Decide what each parameter receives. If one is in the way, an error names it and says what to do."""
    if inspect.isclass(function):
        raise RefineError(
            f"{function.__name__} is a class, but the spec needs a function. So "
            + adapters.directions(roles.needed)
        )
    parameters = parameters_of(function)
    if args is not None:
        return stated(parameters, roles, args)
    try:
        return guessed(parameters, roles)
    except Unfitting as cause:
        raise Unclear(
            f"{_declaration(function)} cannot be called with ({', '.join(roles.needed)}): {cause}.\n"
            + _remedy(parameters, roles),
            [Options(args=each) for each in with_constants(parameters, roles)],
        ) from None


def swapped(arrangement: Arrangement) -> list[Variation]:
    """A variation with the arguments in the other order, if there are just two."""
    if len(arrangement.roles) != 2:
        return []
    return [swapped_arguments(arrangement.exchanged(*arrangement.roles))]


def _remedy(parameters: Sequence[Parameter], roles: Roles) -> str:
    """Where to read on, for a function whose parameters do not fit."""
    if parameters and parameters[0].name == "self":
        return f"It is a method, and needs an object. So {adapters.directions(roles.needed)}"
    return (
        "Check that this is the right spec. docs/python.md#parameters says how to pass a constant. "
        f"If none will do, {adapters.directions(roles.needed)}"
    )


def call_python(
    function: Callable[..., Any], roles: Roles, arrangement: Arrangement, form: Form, request: Request
) -> BoundCall:
    """Wrap the function so that it takes an input of the domain, and gives a result in the spec's terms."""
    missing = read_not_found(request.options.not_found, form.words, request.source)

    def run(input: Any) -> Any:
        given = form.given(input)
        return request.lending(given.values(), result_of, input, given)

    def result_of(input: Any, given: Mapping[str, Any], loan: Loan | None) -> Any:
        most = form.most_items(input)
        value = missing.or_none(input, called, given, MOST_ITEMS if request.classes else most)
        arguments = list(given.values()) if form.is_direct else input
        if request.outputs and form.is_direct and (value is None or not request.may_return_outputs):
            value = left_in(request.outputs, arguments)
        # A generator runs, and so may say that it found nothing, only now.
        result = missing.or_none(input, request.result, value, arguments, most, loan)
        if form.not_found.is_result(result, input):
            return None
        return form.restored(result, input)

    def called(given: Mapping[str, Any], most: int) -> Any:
        return awaited(arrangement.call(function, given), most)

    text = f"({arrangement}){form.text}"
    if request.outputs and form.is_direct:
        text += f"; the result is {'returned, or ' if request.may_return_outputs else ''}left in "
        text += " and ".join(roles.needed[at] for at in request.outputs)
    not_found_words = [str(form.not_found.value(None))] if form.not_found.value else []
    if missing.exception:
        not_found_words.append(f"raising {missing.exception}")
    elif missing.value:
        not_found_words.append(str(request.options.not_found))
    if not_found_words:
        text += f"; {' or '.join(dict.fromkeys(not_found_words))} or None is not found"
    conventions = _conventions(function, roles, arrangement, form, request)
    binding = Binding(text, form.limits, guess=form.guess, conventions=conventions)
    if (
        request.options.args is None
        and (other := by_shared_names(arrangement, roles)).roles != arrangement.roles
    ):
        ours, theirs = (Variation(options=Options(args=each.args)) for each in (arrangement, other))
        caveats = caveats_on_names(getattr(function, "__name__", "the function"), arrangement, roles)
        binding = replace(
            binding, readings=Readings(_declaration(function), ours, (theirs,)), caveats=caveats
        )
    return BoundCall(run, binding)


def _declaration(function: Callable[..., Any]) -> str:
    return readable(f"{getattr(function, '__name__', 'the function')}{signature_of(function)}")


def _conventions(
    function: Callable[..., Any], roles: Roles, arrangement: Arrangement, form: Form, request: Request
) -> tuple[Variation, ...]:
    """The other ways to call the function. If a failure passes under one of them, the report says so."""
    found = list(form.variations)
    if request.options.not_found is None and may_be_none(request.returns):
        found += [Variation(f"with {word} as not found", Options(not_found=word)) for word in form.words]
    names = [*roles.needed, *(role for role in roles.optional if role in arrangement.roles)]
    for how, results, body in form.conversions:
        if inspect.iscoroutinefunction(function):
            body = body.replace("{call}", "(await {call})")
        adapter = adapters.around(function, names, str(arrangement), body)
        found.append(Variation(how, Options(form=form.option), adapter, results))
    return tuple(found)
