"""Writing a shim: C code to paste, which takes what we can pass and calls a function that we cannot call.

Whatever cannot be filled in from the signature is an `#error`, so an unfinished shim gives no verdict.
"""

import shlex
import typing
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...errors import RefineError, relative
from ..building.toolchain import is_cpp
from ..prototypes.prototype import CType, Parameter
from . import roles as guessing
from .function import CFunction
from .offer import Offer
from .values import holds_characters

PREFIX = "checked_"


@dataclass(frozen=True)
class Shim:
    """The C source of a shim, without its includes."""

    target: str
    """The function, or the object's prefix, to check in place of the original."""
    code: str


def advice(refusal: RefineError, function: CFunction, shim: Shim, spec_argument: str) -> RefineError:
    """The refusal, followed by the shim's file and the command that checks it."""
    symbol = function.library.symbol
    options, code = replace(symbol.options, args=None, prototype=None), shim.code
    lines = [f"#include <{name}.h>" for name in ("stdbool", "stddef", "stdint", "stdlib", "wchar")]
    if symbol.source:
        lines.insert(0, f'#include "{relative(symbol.source)}"')
    else:
        lines.append(f"{(symbol.options.prototype or '').strip().rstrip(';')};")
        lines.append(f"{function.declaration};")  # The stated prototype may have another name.
        if Path(symbol.library).is_file():
            options = replace(options, sources=[*options.sources, relative(symbol.library)])
    file = f"{shim.target}.c"
    if symbol.source and is_cpp(symbol.source):
        file, code = f"{shim.target}.cpp", f'extern "C" {{\n{code}\n}}'
    command = shlex.join(["refine", "check", spec_argument, f"{file}:{shim.target}", *options.flags()])
    finish = ", write what each #error asks for" if "#error" in code else ""
    return RefineError(
        f"{refusal} Save this as {file}{finish}, and check that in its place:\n\n"
        + "\n".join([*lines, "", code, "", command])
    )


def for_function(function: CFunction, offer: Offer) -> Shim:
    return Shim(PREFIX + function.name, _calling(PREFIX + function.name, function, offer))


def for_object(
    prefix: str,
    create: CFunction,
    end: CFunction | None,
    operations: Mapping[str, tuple[CFunction, Offer]],
    unclear: Sequence[str],
) -> Shim:
    """A shim for all of an object's functions. Operations that are not `unclear` keep their parameters."""
    name = PREFIX + prefix
    parts = [_creating(f"{name}_new", create)]
    for operation, (function, offer) in operations.items():
        if operation in unclear:
            parts.append(_calling(f"{name}_{operation}", function, offer))
        else:
            parts.append(_forwarding(f"{name}_{operation}", function))
    body = []
    if end:
        given = [_subject(each.type) for each in end.parameters[:1]]
        body = [
            *_placeholders(end.parameters[1:]),
            f"{end.name}({', '.join(given + _local_names(end.parameters[1:]))});",
        ]
    if not create.returns.pointer and not any(each.type.target for each in create.parameters):
        body.append("free(subject);")
    parts.append(_function(f"void {name}_destroy(void *subject)", body))
    return Shim(name, "\n\n".join(parts))


def _function(head: str, body: Sequence[str]) -> str:
    return "\n".join([head, "{", *(each if each.startswith("#") else f"    {each}" for each in body), "}"])


def _local_names(parameters: Sequence[Parameter]) -> list[str]:
    return [f"{each.name or f'argument{at + 1}'}_" for at, each in enumerate(parameters)]


def _placeholders(parameters: Sequence[Parameter]) -> list[str]:
    return [
        line
        for each, name in zip(parameters, _local_names(parameters), strict=True)
        for line in _placeholder(each, name)
    ]


def _placeholder(parameter: Parameter, name: str) -> list[str]:
    """The lines that declare an argument whose value the user must supply."""
    return [f"{parameter.type.declaring(name)} = {{0}};", f'#error "give {name} its value"']


def _subject(type: CType) -> str:
    """The expression that passes the shim's `void *subject`, the object, to a parameter of this type."""
    if type.pointer:
        return f"({type.declaring()}){'&' if type.target else ''}subject"
    return f"*({type.declaring('*')})subject"


def _creating(name: str, create: CFunction) -> str:
    """A C function that makes the object by `create`, and returns a pointer to it."""
    gives, parameters = create.returns, create.parameters
    takes_subject = (
        not (gives.pointer or gives.kind == "struct") and bool(parameters) and parameters[0].type.pointer
    )
    rest = parameters[1:] if takes_subject else parameters
    kept = [each for each in rest if each.type.number or each.type.signature]
    given = [each.name if each in kept else own for each, own in zip(rest, _local_names(rest), strict=True)]
    body = [
        line
        for each, own in zip(rest, given, strict=True)
        if each not in kept
        for line in _placeholder(each, own)
    ]
    if gives.pointer:
        body.append(f"return (void *){create.name}({', '.join(given)});")
    elif takes_subject:
        first = parameters[0].type
        size = f"sizeof *({first.declaring()})0"
        body += ["void *subject = NULL;" if first.target else f"void *subject = malloc({size});"]
        if not (first.target or first.extent):
            body.append('#error "allocate all the room that the object needs"')
        body += [f"{create.name}({', '.join([_subject(first), *given])});", "return subject;"]
    elif gives.void:
        body += [f"{create.name}({', '.join(given)});", "return malloc(1);"]
    else:
        body += [f"{gives.declaring('*subject')} = ({gives.declaring('*')})malloc(sizeof *subject);"]
        body += [f"*subject = {create.name}({', '.join(given)});", "return subject;"]
    return _function(
        f"void *{name}({', '.join(each.type.declaring(each.name) for each in kept) or 'void'})", body
    )


def _forwarding(name: str, function: CFunction) -> str:
    names = [each.name for each in function.parameters]
    declared = ", ".join(each.type.declaring(each.name) for each in function.parameters)
    call = f"{function.name}({', '.join(names)});"
    head = function.returns.declaring(f"{name}({declared})")
    return _function(head, [call if function.returns.void else f"return {call}"])


def _calling(name: str, function: CFunction, offer: Offer) -> str:
    """A C function that has a parameter for each role, and builds the real function's arguments from them."""
    parameters = function.parameters
    builder = _Arguments(offer)
    own = builder.structs(parameters)
    rest = [each for each in parameters if each not in own]
    guessed = guessing.guess(rest, builder.remaining).roles
    for each, role in zip(rest, guessed, strict=True):
        if (
            role
            and guessing.fits(role, each.type, offer, guessed)
            and not (role == "out" and not each.type.size)
        ):
            own[each] = builder.declare(role, each.type)
    for each, local in zip(parameters, _local_names(parameters), strict=True):
        if each not in own:
            builder.lines += _placeholder(each, local)
            own[each] = local
    call, gives = f"{function.name}({', '.join(own[each] for each in parameters)});", function.returns
    lacks_out = "out" not in builder.declared and _is_sequence(offer) and not (gives.void and offer.is_open)
    if lacks_out or not gives.passable or (offer.room and not (gives.integer or offer.fills_room)):
        head, body = "long @", [call if gives.void else f"{gives.declaring('result')} = {call}"]
        wanted = (
            "write the result to out, and return its length" if _is_sequence(offer) else "return the result"
        )
        body.append(f'#error "{wanted}"')
    else:
        head, body = gives.spelling, [call if gives.void else f"return {call}"]
    declared = builder.parameters(lacks_out)
    return _function(head.replace("@", f"{name}({', '.join(declared)})"), builder.lines + body)


def _is_sequence(offer: Offer) -> bool:
    hints = (offer.returns, *typing.get_args(offer.returns))
    return any((typing.get_origin(each) or each) in (list, tuple, str, bytes) for each in hints)


class _Arguments:
    """The shim's own parameters, and the statements that make structs of them."""

    def __init__(self, offer: Offer) -> None:
        self._offer = offer
        self.declared: dict[str, str] = {}
        """The declaration of each of the shim's parameters, by role."""
        self.lines: list[str] = []

    @property
    def remaining(self) -> Offer:
        """The offer, without the values that already have a parameter."""
        names, arrays, handles = (
            tuple(name for name in group if name not in self.declared)
            for group in (self._offer.names, self._offer.arrays, self._offer.handles)
        )
        return replace(self._offer, names=names, arrays=arrays, handles=handles)

    def declare(self, role: str, type: CType) -> str:
        self.declared[role] = type.declaring(role)
        return role

    def structs(self, parameters: Sequence[Parameter]) -> dict[Parameter, str]:
        """The argument for each struct whose members plainly are some of the offer's values."""
        own = {}
        for each, local in zip(parameters, _local_names(parameters), strict=True):
            if each.type.kind != "struct":
                continue
            if "subject" in self.remaining.handles:
                self.declared["subject"], own[each] = "void *subject", _subject(each.type)
            elif not self.remaining.handles and (roles := self._member_roles(each)):
                members = zip(each.type.members, roles, strict=True)
                values = ", ".join(
                    f".{member.name} = {self.declare(role, member.type)}" for member, role in members
                )
                type = each.type.declaring().removesuffix(" *")
                if each.type.pointer and type == each.type.declaring():
                    type = f"__typeof__(*({type})0)"
                self.lines.append(f"{type} {local} = {{{values}}};")
                own[each] = f"&{local}" if each.type.pointer else local
        return own

    def _member_roles(self, parameter: Parameter) -> list[str]:
        offer, members = self.remaining, parameter.type.members
        named = [offer.named(each.name) for each in members]
        if len({*named}) == len(named) and {*named} <= {*offer.names, *offer.optional}:
            return named
        pointers = [each for each in members if each.type.pointer and each.type.kind in ("integer", "float")]
        is_slice = len(members) == 2 and len(pointers) == 1 and any(each.type.integer for each in members)
        if not (is_slice and offer.arrays and offer.has_lengths):
            return []
        if offer.is_text and not holds_characters(pointers[0].type):
            return []
        array = (
            offer.named(parameter.name) if offer.named(parameter.name) in offer.arrays else offer.arrays[0]
        )
        return [array if each.type.pointer else f"{array}_length" for each in members]

    def parameters(self, with_out: bool) -> list[str]:
        """The shim's parameters, in the offer's order. A value that has none yet gets a plain type."""
        offer, declared = self._offer, dict(self.declared)
        for name in offer.names:
            if name in offer.arrays and name not in declared:
                declared[name] = f"const {'char' if offer.is_text else 'long'} *{name}"
                if offer.has_lengths:
                    declared[f"{name}_length"] = f"size_t {name}_length"
            declared.setdefault(name, f"void *{name}" if name in offer.handles else f"long {name}")
        if with_out:
            declared["out"] = "long *out"
        order = [f"{name}{part}" for name in offer.names for part in ("", "_length", "_end")]
        return [declared.pop(role) for role in order if role in declared] + list(declared.values())
