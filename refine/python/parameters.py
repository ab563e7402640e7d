"""Deciding what each parameter of a Python function receives: by `--args`, or by its name and position."""

import inspect
import itertools
import keyword
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from inspect import Parameter
from typing import Any, ForwardRef

from ..errors import RefineError
from ..options import quoted_string, split_args
from ..program.source import VARIADIC, signature_of

_CONSTANTS = {"null": None, "none": None, "true": True, "false": False}
_MOST_CONSTANTS = 2
_NAMED, _REQUIRED, _WORKING_DATA, _LIKELY_OPTIONAL, _OTHER_OPTIONAL = range(5)
"""The kinds of parameter, from the first to be given a needed role to the last."""


@dataclass(frozen=True)
class Roles:
    """The values that a domain can pass, each named by a role, and how to tell which a parameter wants.

    A search has the roles `text` and `pattern`, and a parameter called `needle` suggests `pattern`.
    """

    needed: tuple[str, ...]
    """The roles that every function must take, in their usual order."""
    named: Callable[[Parameter], str] | None = None
    """Gives the role that a parameter's name or hint suggests. By default, the name must be the role's own.
    """
    optional: Collection[str] = ()
    """Roles that are passed only if a parameter asks, such as `n` for the size of a graph."""
    is_strict: bool = False
    """Whether to ask for `--args`, and not to guess, if all the parameters' names suggest the same role."""
    vague: frozenset[str] = frozenset()
    """Parameter names that could stand for any role, such as `u`."""
    scratch: frozenset[str] = frozenset()
    """Names of a function's own working data, which stand for no role."""
    collection: str = ""
    """The role of a container, such as `graph`. A guess avoids giving it to a parameter hinted int or str."""

    def suggested(self, parameter: Parameter) -> str:
        """The role that the parameter's name or hint suggests, or "" if there is none."""
        role = self.named(parameter) if self.named else parameter.name
        return role if role in self.needed or role in self.optional else ""


@dataclass(frozen=True)
class Slot:
    """One argument of a call."""

    parameter: Parameter
    """The parameter that receives the argument. Its hint has been evaluated, and is `Any` if it has none."""
    role: str
    """A role, or else the constant as Python writes it."""
    by_keyword: bool = False
    constant: Any = Parameter.empty

    @property
    def prefix(self) -> str:
        return f"{self.parameter.name}=" if self.by_keyword else ""

    def __str__(self) -> str:
        return self.prefix + self.role


@dataclass(frozen=True)
class Arrangement:
    """What each parameter receives, in the order of the call, as in `graph, source=start, weight=None`."""

    slots: tuple[Slot, ...]

    def __str__(self) -> str:
        """The arguments as Python writes them."""
        return ", ".join(map(str, self.slots))

    @property
    def args(self) -> str:
        """The `--args` that states this arrangement."""
        return ",".join(map(str, self.slots))

    @property
    def roles(self) -> list[str]:
        return [slot.role for slot in self.slots if slot.constant is Parameter.empty]

    def parameter(self, role: str) -> Parameter:
        return next(slot.parameter for slot in self.slots if slot.role == role)

    def with_roles(self, roles: Sequence[str]) -> "Arrangement":
        """The same parameters, receiving these roles in this order."""
        pairs = zip(self.slots, roles, strict=True)
        return Arrangement(tuple(replace(slot, role=role) for slot, role in pairs))

    def exchanged(self, one: str, other: str) -> str:
        """The `--args` in which each of the two roles has the other's place."""
        new = {one: other, other: one}
        return self.with_roles([new.get(slot.role, slot.role) for slot in self.slots]).args

    def call(self, function: Callable[..., Any], given: Mapping[str, Any]) -> Any:
        """Call the function. `given` has the value of each role."""
        positional, keywords = [], {}
        for slot in self.slots:
            value = given[slot.role] if slot.constant is Parameter.empty else slot.constant
            if slot.by_keyword:
                keywords[slot.parameter.name] = value
            else:
                positional.append(value)
        return function(*positional, **keywords)


class Unfitting(Exception):
    """The parameters do not fit the roles. The message says which one is in the way."""


def parameters_of(function: Callable[..., Any]) -> list[Parameter]:
    """The function's parameters, with hints evaluated. A built-in method's get its class as their hint."""
    unhinted = getattr(function, "__objclass__", Any)
    try:
        parameters = signature_of(function).parameters.values()
    except ValueError:  # Many built-ins have no signature.
        return [Parameter("arguments", Parameter.VAR_POSITIONAL, annotation=unhinted)]
    return [each.replace(annotation=_hint(each, function, unhinted)) for each in parameters]


def _hint(parameter: Parameter, function: Callable[..., Any], unhinted: Any) -> Any:
    hint = parameter.annotation
    if isinstance(hint, ForwardRef):
        return Any
    if isinstance(hint, str):
        try:
            return eval(hint, getattr(inspect.unwrap(function), "__globals__", {}))
        except Exception:  # A name that only a type checker sees.
            return Any
    return unhinted if hint is parameter.empty else hint


def is_required(parameter: Parameter) -> bool:
    return parameter.default is parameter.empty and parameter.kind not in VARIADIC


def guessed(parameters: Sequence[Parameter], roles: Roles) -> Arrangement:
    """The arrangement that the parameters' names and order suggest. Raises Unfitting if there is none."""
    parameters = _without_variadics(parameters, len(roles.needed))
    role_at = _assign_roles(parameters, roles)
    for at, each in enumerate(parameters):
        if is_required(each) and at not in role_at:
            raise Unfitting(f"nothing is there to pass as its parameter {each.name}")
    if missing := [role for role in roles.needed if role not in role_at.values()]:
        raise Unfitting(f"it has no parameter for {' or '.join(missing)}")
    return Arrangement(tuple(_slots_for(parameters, role_at)))


def by_shared_names(ours: Arrangement, roles: Roles) -> Arrangement:
    """The arrangement in which each parameter that has a name of the spec's gets that argument.

    It differs from our guess only if just some of the names are the spec's, which may be chance.
    """
    if roles.named:  # The words that a built-in domain declares have decided already.
        return ours
    names = [slot.parameter.name for slot in ours.slots]
    shared = [name if name in roles.needed and names.count(name) == 1 else "" for name in names]
    left = (role for role in roles.needed if role not in shared)
    return ours.with_roles([name or next(left) for name in shared])


def caveats_on_names(callee: str, ours: Arrangement, roles: Roles) -> tuple[str, ...]:
    """A sentence for each parameter that has the name of one of the spec's arguments, but gets another."""
    return tuple(
        f"the arguments of {callee} went in the spec's order, so its parameter {slot.parameter.name} "
        f"received the spec's {slot.role}, and not the spec's {other.role}"
        for slot, other in zip(ours.slots, by_shared_names(ours, roles).slots, strict=True)
        if slot.role != other.role == slot.parameter.name
    )


def with_constants(parameters: Sequence[Parameter], roles: Roles) -> Iterator[str]:
    """Each `--args` that is worth a trial, if a few required parameters are left without a role."""
    role_at = _assign_roles(parameters, roles)
    surplus = [at for at, each in enumerate(parameters) if is_required(each) and at not in role_at]
    if 0 < len(surplus) <= _MOST_CONSTANTS:
        choices = [
            ("false", "true") if parameters[at].annotation is bool else ("0", "null", "1") for at in surplus
        ]
        for constants in itertools.product(*choices):
            slots = _slots_for(parameters, role_at | dict(zip(surplus, constants, strict=True)))
            yield Arrangement(tuple(slots)).args


def _slots_for(parameters: Sequence[Parameter], role_at: Mapping[int, str]) -> list[Slot]:
    """The arguments for these roles by position. After a parameter is passed over, they go by keyword."""
    return [
        Slot(parameters[at], role_at[at], at != count or parameters[at].kind is Parameter.KEYWORD_ONLY)
        for count, at in enumerate(sorted(role_at))
    ]


def _without_variadics(parameters: Sequence[Parameter], count: int) -> list[Parameter]:
    """The parameters without `**kwargs`, and with `count` optional ones in the place of `*args`."""
    spread = []
    for each in parameters:
        if each.kind is Parameter.VAR_POSITIONAL:
            one = Parameter(each.name, Parameter.POSITIONAL_ONLY, default=None, annotation=each.annotation)
            spread += [one] * count
        elif each.kind is not Parameter.VAR_KEYWORD:
            spread.append(each)
    return spread


def _assign_roles(parameters: Sequence[Parameter], roles: Roles) -> dict[int, str]:
    """The role of each parameter that can have one, by its position. Names decide first, and then the order.

    For a search, `find(needle, haystack, flags=0)` gives {0: "pattern", 1: "text"}.
    """
    suggested = [roles.suggested(each) for each in parameters]
    extras = _optional_roles(parameters, suggested, roles)
    chosen = _receivers(parameters, suggested, roles, extras)
    wanted = [suggested[at] if suggested[at] in roles.needed else "" for at in chosen]
    if roles.is_strict and len(chosen) > 1 and len(set(wanted)) == 1 and wanted[0]:
        names = " and ".join(parameters[at].name for at in chosen)
        raise RefineError(
            f"cannot tell which of {names} is the {roles.needed[-1]}'s. Give the order with --args: "
            f"{','.join(roles.needed)} or {','.join(reversed(roles.needed))}."
        )
    role_at = {at: role for at, role in zip(chosen, wanted, strict=True) if role and wanted.count(role) == 1}
    if roles.named is None and len(role_at) < len(roles.needed):
        # One name that a spec and a function share may be chance, unless the parameter is displaced.
        role_at = {at: role_at[at] for at in role_at if _is_displaced(parameters, chosen, at)}
    waiting = [at for at in chosen if at not in role_at]
    left = [role for role in roles.needed if role not in role_at.values()]
    if waiting and left[0] == roles.collection and parameters[waiting[0]].annotation in (int, str):
        waiting.insert(0, waiting.pop())
    return role_at | dict(zip(waiting, left, strict=False)) | extras


def _is_displaced(parameters: Sequence[Parameter], chosen: list[int], at: int) -> bool:
    """Whether a chosen parameter is keyword-only, or follows a parameter that is passed over."""
    return parameters[at].kind is Parameter.KEYWORD_ONLY or chosen.index(at) != at


def _optional_roles(parameters: Sequence[Parameter], suggested: list[str], roles: Roles) -> dict[int, str]:
    """By position, the optional roles that required parameters ask for, if enough parameters remain."""
    asking = [
        at for at, each in enumerate(parameters) if is_required(each) and suggested[at] in roles.optional
    ]
    extras = {at: role for role, at in {suggested[at]: at for at in reversed(asking)}.items()}
    others = [
        at
        for at, each in enumerate(parameters)
        if at not in extras and each.name not in roles.scratch and each.name != "self"
        if is_required(each) or suggested[at] in roles.needed
    ]
    return extras if len(others) >= len(roles.needed) else {}


def _receivers(
    parameters: Sequence[Parameter], suggested: list[str], roles: Roles, extras: Mapping[int, str]
) -> list[int]:
    """The positions of the parameters that are to have the needed roles."""
    taken = {suggested[at] for at, each in enumerate(parameters) if is_required(each)}

    def rank(at: int) -> int:
        each, suggests_needed = parameters[at], suggested[at] in roles.needed
        if is_required(each):
            if suggests_needed:
                return _NAMED
            return _WORKING_DATA if each.name in roles.scratch or each.name == "self" else _REQUIRED
        cannot_be_passed_over = each.kind is Parameter.POSITIONAL_ONLY or each.name in roles.vague
        if cannot_be_passed_over or (suggests_needed and suggested[at] not in taken):
            return _LIKELY_OPTIONAL
        return _OTHER_OPTIONAL

    able = [
        at
        for at, each in enumerate(parameters)
        if at not in extras and (each.kind is not Parameter.KEYWORD_ONLY or rank(at) < _OTHER_OPTIONAL)
    ]
    return sorted(sorted(able, key=rank)[: len(roles.needed)])


def stated(parameters: Sequence[Parameter], roles: Roles, args: str) -> Arrangement:
    """The arrangement that `--args` gives. An entry is a role or a constant, with or without `name=`."""

    def unfit(cause: str) -> RefineError:
        names = ", ".join(each.name for each in parameters)
        return RefineError(
            f"--args {args} does not fit: {cause}. Say what each of the parameters ({names}) receives, with "
            f"commas between: {', '.join([*roles.needed, *roles.optional, 'a whole number'])}, null, true, "
            "false, or a string in quotes that the shell leaves in place. Write NAME=... to pass over "
            "parameters that have defaults."
        )

    entries = [_name_and_word(entry) for entry in split_args(args)]
    free, slots = _without_variadics(parameters, len(entries)), list[Slot]()
    takes_any_keyword = any(each.kind is Parameter.VAR_KEYWORD for each in parameters)
    for name, word in sorted(entries, key=lambda entry: bool(entry[0])):
        fitting = [
            each for each in free if not name or (each.name == name and each.kind != each.POSITIONAL_ONLY)
        ]
        if fitting:
            parameter = free.pop(free.index(fitting[0]))
        elif takes_any_keyword and name.isidentifier() and not keyword.iskeyword(name):
            parameter = Parameter(name, Parameter.KEYWORD_ONLY, annotation=Any)
        else:
            raise unfit(f"no parameter {name} is free" if name else f"there is no parameter for {word}")
        by_keyword = bool(name) or parameter.kind is Parameter.KEYWORD_ONLY
        if word in roles.needed or word in roles.optional:
            slots.append(Slot(parameter, word, by_keyword))
        elif word.lower() in _CONSTANTS or re.fullmatch(r"-?[0-9]+", word):
            constant = _CONSTANTS[word.lower()] if word.isalpha() else int(word)
            slots.append(Slot(parameter, repr(constant), by_keyword, constant))
        elif (string := quoted_string(word)) is not None:
            slots.append(Slot(parameter, in_double_quotes(string), by_keyword, string))
        else:
            raise unfit(f"{word!r} is not understood")
    arrangement = Arrangement(tuple(slots))
    if unfilled := next(filter(is_required, free), None):
        raise unfit(f"the parameter {unfilled.name} receives nothing")
    for role in (*roles.needed, *arrangement.roles):
        if arrangement.roles.count(role) != 1:
            raise unfit(f"exactly one parameter must receive {role}")
    return arrangement


def _name_and_word(entry: str) -> tuple[str, str]:
    """An entry of `--args` as the parameter that it names, or "" if it names none, and what that receives."""
    named = re.fullmatch(r"(\w+)\s*=\s*(.*)", entry, re.DOTALL)
    return (named[1], named[2]) if named else ("", entry)


def in_double_quotes(string: str) -> str:
    """The string as Python source. Double quotes, where they will do, read better within a shell's quotes."""
    return repr(string) if '"' in string else f'"{repr(string)[1:-1]}"'
