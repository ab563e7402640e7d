"""Writing an adapter for Python code that no option can call, ready to paste."""

import ast
import inspect
import re
import sys
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from inspect import Parameter
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import RefineError
from ..program.source import definition
from ..worker.binding import Adapter
from .parameters import Roles, assign_roles, is_required, parameters_of, slots_for

_UNKNOWN = "..."


class _Use(NamedTuple):
    """A way in which a function uses a parameter as its working data. `NAME` stands for the parameter."""

    pattern: str
    first_value: str
    argument: str = "NAME"
    result: str = "NAME"


_USES = (
    _Use(r"\bNAME\(", "[]", argument="NAME.append"),
    _Use(r"\bNAME\.(append|extend|insert)\(", "[]"),
    _Use(r"\bNAME\.(add|update)\(", "set()"),
    _Use(r"\bNAME\[.*\] *= *(True|1)\b", "defaultdict(bool)", result="[key for key in NAME if NAME[key]]"),
    _Use(r"\bNAME\[.*\] *=[^=]", "{}"),
)
"""The uses that we recognise. A parameter with an earlier use is likelier to hold the result."""


def around(function: Callable[..., Any], names: Sequence[str], arguments: str, body: str) -> Adapter:
    """An adapter that takes `names`. In `body`, `{call}` stands for the call with these arguments."""
    name, imports = _reference(function)

    def lines(callee: str) -> list[str]:
        return body.replace("{call}", f"{callee}({arguments})").splitlines()

    return Adapter(
        _written("adapter", names, lines("function"), []),
        _written(_adapter_name(function), names, lines(name), imports),
    )


def advice(function: Callable[..., Any], roles: Roles) -> str:
    """Text for an error: an adapter that is filled in from the function's signature, and how to check it."""
    owner = function if inspect.isclass(function) else _owner(function)
    name, imports = _reference(owner or function)
    if owner is None:
        body = _calling(function, name, roles)
    elif method := (_main_method(owner, roles) if owner is function else function):
        body = _constructing(owner, name, method, roles)
    else:
        body = _calling(owner, name, roles)
    if owner is None and (kind := _class_to_fill(function, roles)):
        imports += _reference(kind)[1]
    if any("defaultdict(" in line for line in body):
        imports = ["from collections import defaultdict", *imports]
    adapter = _adapter_name(function)
    return _with_directions(adapter, _written(adapter, roles.needed, body, imports))


def maker(function: Callable[..., Any]) -> str:
    """Text for an error: a function that calls a constructor which needs arguments, and how to check it."""
    (name, imports), adapter = _reference(function), _adapter_name(function)
    call = f"{name}({_arguments(parameters_of(function), {}, Roles(()))})"
    return _with_directions(adapter, _written(adapter, [], [f"return {call}"], imports))


def subclass(owner: type, operation: str, method: Callable[..., Any], roles: Roles) -> str:
    """Text for an error: a subclass whose method takes the operation's arguments, and how to check it."""
    (name, imports), parameters = _reference(owner), parameters_of(method)
    call = f"super().{operation}({_arguments(parameters, assign_roles(parameters, roles), roles)})"
    override = textwrap.indent(_written(operation, ["self", *roles.needed], [f"return {call}"], []), "    ")
    return _with_directions("Adapted", "\n\n".join([*imports, f"class Adapted({name}):\n{override}"]))


def _with_directions(name: str, code: str) -> str:
    fill = f", fill in each `{_UNKNOWN}`" if _UNKNOWN in code else ""
    return f"Save this adapter as adapter.py beside the code{fill}, and check adapter.py:{name}\n\n{code}"


def is_working_data(function: Callable[..., Any], parameter: Parameter) -> bool:
    """Whether the function fills or calls the parameter, so that no constant would do for it."""
    return _use_of(function, parameter.name) is not None


def _calling(function: Callable[..., Any], name: str, roles: Roles) -> list[str]:
    """The body of an adapter that calls a plain function."""
    parameters = parameters_of(function)
    role_at, before = assign_roles(parameters, roles), []
    if kind := _class_to_fill(function, roles):
        before = [f"subject = {kind.__name__}({_constructor_arguments(kind, roles)})", *_filling(kind, roles)]
        role_at = {at: "subject" if role == roles.collection else role for at, role in role_at.items()}
    return [*before, *_last_call(function, name, parameters, role_at, roles)]


def _class_to_fill(function: Callable[..., Any], roles: Roles) -> type | None:
    """The class that the hint of the collection's parameter names, if the domain can fill one."""
    parameters = parameters_of(function)
    for at, role in assign_roles(parameters, roles).items():
        hint = parameters[at].annotation
        if role == roles.collection and inspect.isclass(hint) and _filling(hint, roles):
            return hint
    return None


def _constructing(owner: type, name: str, method: Callable[..., Any], roles: Roles) -> list[str]:
    """The body of an adapter that makes an instance of `owner`, and calls the method on it."""
    theirs, first = parameters_of(method)[1:], _constructor_parameters(owner)
    filling = _filling(owner, roles) if _needs_filling(first, roles) else []
    if filling:
        arguments, role_at = (
            _constructor_arguments(owner, roles),
            assign_roles(theirs, _without_collection(roles)),
        )
    else:
        both = assign_roles([*first, *theirs], roles)
        arguments = _arguments(first, {at: both[at] for at in both if at < len(first)}, roles)
        role_at = {at - len(first): both[at] for at in both if at >= len(first)}
    call = _last_call(method, f"subject.{method.__name__}", theirs, role_at, roles)
    return [f"subject = {name}({arguments})", *filling, *call]


def _constructor_parameters(owner: type) -> list[Parameter]:
    return [each for each in parameters_of(owner) if is_required(each)]


def _needs_filling(constructor: Sequence[Parameter], roles: Roles) -> bool:
    return all(roles.suggested(each) != roles.collection for each in constructor)


def _filling(kind: type, roles: Roles) -> list[str]:
    """The lines that put the collection into an instance of the class, or [] if the domain knows no way."""
    return roles.filling(kind) if roles.filling else []


def _without_collection(roles: Roles) -> Roles:
    return replace(roles, needed=tuple(role for role in roles.needed if role != roles.collection))


def _constructor_arguments(kind: type, roles: Roles) -> str:
    """The arguments for an object that is filled later. A parameter that suggests a role gets the size."""
    parameters = _constructor_parameters(kind)
    sizes = {at: next(iter(roles.optional)) for at, each in enumerate(parameters) if roles.suggested(each)}
    return _arguments(parameters, sizes, roles)


def _last_call(
    function: Callable[..., Any],
    name: str,
    parameters: Sequence[Parameter],
    role_at: Mapping[int, str],
    roles: Roles,
) -> list[str]:
    """The lines that make the function's working data, call it and return its result."""
    role_at, before, held = dict(role_at), [], {}
    for at, each in enumerate(parameters):
        if at not in role_at and is_required(each) and (use := _use_of(function, each.name)):
            before.append(f"{each.name} = {use.first_value}")
            role_at[at] = use.argument.replace("NAME", each.name)
            held[_USES.index(use)] = use.result.replace("NAME", each.name)
    call = f"{name}({_arguments(parameters, role_at, roles)})"
    if inspect.iscoroutinefunction(function):
        call = f"await {call}"
    if not held:
        return [f"return {call}"]
    return [*before, f"returned = {call}", f"return {held[min(held)]} if returned is None else returned"]


def _use_of(function: Callable[..., Any], name: str) -> _Use | None:
    tree = definition(function)
    source = ast.unparse(tree) if tree else ""
    return next((use for use in _USES if re.search(use.pattern.replace("NAME", name), source)), None)


def _arguments(parameters: Sequence[Parameter], role_at: Mapping[int, str], roles: Roles) -> str:
    unknown = {at: _UNKNOWN for at, each in enumerate(parameters) if is_required(each)}
    code = {at: roles.optional.get(role, role) for at, role in role_at.items()}
    return ", ".join(map(str, slots_for(parameters, unknown | code)))


def _owner(function: Callable[..., Any]) -> type | None:
    """The class of a method that was named without an instance."""
    if not inspect.isfunction(function) or [each.name for each in parameters_of(function)[:1]] != ["self"]:
        return None
    owner = _look_up(function.__module__, function.__qualname__.rpartition(".")[0])
    return owner if inspect.isclass(owner) else None


def _main_method(owner: type, roles: Roles) -> Callable[..., Any] | None:
    """The public method that leaves the fewest blanks in an adapter, preferring one named like the spec."""
    methods = [
        each
        for name, each in vars(owner).items()
        if inspect.isfunction(each) and (name == "__call__" or not name.startswith(("_", "add")))
    ]

    def misfit(method: Callable[..., Any]) -> tuple[int, bool, bool]:
        try:
            code = "\n".join(_constructing(owner, "", method, roles))
        except RefineError:
            return sys.maxsize, False, False
        unused = [role for role in roles.needed if not re.search(rf"\b{role}\b", code)]
        is_off_topic = not any(word in method.__name__.lower() for word in roles.topic.split("."))
        return code.count(_UNKNOWN) + len(unused), is_off_topic, "returned" in code

    return min(methods, key=misfit, default=None)


def _look_up(module: str, qualified_name: str) -> Any:
    found: Any = sys.modules.get(module)
    for name in qualified_name.split("."):
        found = getattr(found, name, None)
    return found


def _reference(function: Callable[..., Any]) -> tuple[str, list[str]]:
    """The name by which an adapter calls the function, and the import that it needs, if one would work."""
    name, module = getattr(function, "__qualname__", ""), getattr(function, "__module__", None) or ""
    if not name or _look_up(module, name) is not function:
        last = name.rpartition(".")[2]
        return last if last.isidentifier() else "function", []
    if module.startswith("_refine_"):  # It was loaded from a file, under a name of our own.
        module = Path(sys.modules[module].__file__ or "").stem
        if not module.isidentifier() or module in sys.stdlib_module_names:
            return name, []
    return name, [] if module == "__main__" else [f"from {module} import {name.partition('.')[0]}"]


def _adapter_name(function: Callable[..., Any]) -> str:
    return "adapted_" + _reference(function)[0].rpartition(".")[2].lower()


def _written(name: str, parameters: Sequence[str], body: Sequence[str], imports: Sequence[str]) -> str:
    define = "async def" if any("await " in line for line in body) else "def"
    written = f"{define} {name}({', '.join(parameters)}):\n" + textwrap.indent("\n".join(body), "    ")
    return "\n\n".join(filter(None, ["\n".join(imports), written]))
