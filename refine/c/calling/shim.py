"""Writing a shim: C code to paste, which takes what we can pass and calls a function that we cannot call.

Whatever the prototypes leave in doubt is an `#error`, so an unfinished shim gives no verdict.
"""

import shlex
import typing
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...errors import RefineError, relative
from ..building.toolchain import is_cpp
from ..prototypes.prototype import CType, Parameter
from . import roles as guessing
from .function import CFunction
from .offer import Offer
from .values import holds_characters

PREFIX = "checked_"
_CONVERT = "convert here whatever refine could not pass or read"
"""The `#error` for a shim that would only repeat the call which was refused."""


@dataclass(frozen=True)
class Shim:
    """The C source of a shim, without its includes."""

    target: str
    """The function, or the object's prefix, to check in place of the original."""
    code: str
    keeps_args: bool = False
    """Whether the parameters that `--args` describes are the same in the shim."""


def advice(refusal: RefineError, function: CFunction, shim: Shim, spec_argument: str) -> RefineError:
    """The refusal, followed by the shim's file and the command that checks it."""
    symbol = function.library.symbol
    args = symbol.options.args if shim.keeps_args else None
    options, code = replace(symbol.options, args=args, prototype=None), shim.code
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
    finish = ", do what each #error asks for" if "#error" in code else ""
    return RefineError(
        f"{refusal} Save this as {file}{finish}, and check that in its place:\n\n"
        + "\n".join([*lines, "", code, "", command])
    )


def for_function(function: CFunction, offer: Offer) -> Shim:
    return Shim(PREFIX + function.name, _calling(PREFIX + function.name, function, offer, None))


def for_object(
    prefix: str,
    create: CFunction,
    end: CFunction | None,
    operations: Mapping[str, tuple[CFunction, Offer]],
    unclear: Collection[str],
) -> Shim:
    """A shim for all of an object's functions. Those that are not `unclear` keep their parameters.

    In `unclear`, "" stands for the functions that make and free the object.
    """
    name, made = PREFIX + prefix, _made_by(create, [function for function, _ in operations.values()])
    keeps_lifetime = "" not in unclear
    if keeps_lifetime:
        is_set_up = create.name.lower().endswith("init") or not create.returns.pointer
        parts = [_forwarding(f"{name}_{'init' if is_set_up else 'new'}", create)]
        parts += [_forwarding(f"{name}_destroy", end)] if end else []
    else:
        parts = _lifetime(name, create, end, made)
    for operation, (function, offer) in operations.items():
        if operation not in unclear and (keeps_lifetime or _receiver(function, made)):
            parts.append(_forwarding(f"{name}_{operation}", function))
        else:
            parts.append(_calling(f"{name}_{operation}", function, offer, made))
    return Shim(name, "\n\n".join(parts), keeps_lifetime)


def _function(head: str, body: Sequence[str]) -> str:
    return "\n".join([head, "{", *(each if each.startswith("#") else f"    {each}" for each in body), "}"])


def _error(task: str) -> str:
    return f'#error "{task}"'


def _has_error(lines: Sequence[str]) -> bool:
    return any(line.startswith("#error") for line in lines)


def _local_names(function: CFunction) -> dict[Parameter, str]:
    """For each parameter, the name of the shim's variable that holds its argument."""
    return {each: f"{each.name or f'argument{at + 1}'}_" for at, each in enumerate(function.parameters)}


def _completed_call(function: CFunction, known: Mapping[Parameter, str]) -> tuple[list[str], str]:
    """The lines that ask the user for each argument that is not `known`, and the call."""
    lines, given = [], []
    for each, local in _local_names(function).items():
        if each not in known:
            lines += [f"{each.type.declaring(local)} = {{0}};", _error(f"give {local} its value")]
        given.append(known.get(each, local))
    return lines, f"{function.name}({', '.join(given)})"


def _made_by(create: CFunction, operations: Sequence[CFunction]) -> CType | None:
    """The type by which `create` gives the object that the operations take. None if they take no object."""
    own = [each.type for each in create.parameters if each.type.kind == "struct" or each.type.target]
    if create.returns.pointer or create.returns.kind == "struct":
        own = [create.returns]
    return next((type for type in own if any(_receiver(each, type) for each in operations)), None)


def _receiver(function: CFunction, made: CType | None) -> Parameter | None:
    """The function's first parameter that has the object's type, by value or through pointers, if any."""

    def identity(type: CType) -> tuple[object, ...]:
        inner = type.target or type
        return inner.kind, inner.size, inner.extent, [each.name for each in inner.members]

    candidates = [each for each in function.parameters if each.type.pointer or each.type.kind == "struct"]
    return next((each for each in candidates if made and identity(each.type) == identity(made)), None)


def _subject(type: CType) -> tuple[str, str]:
    """For a parameter that takes the object: the shim's own parameter, and the argument that passes it on."""
    return (
        (type.declaring("subject"), "subject") if type.pointer else (type.declaring("*subject"), "*subject")
    )


def _lifetime(name: str, create: CFunction, end: CFunction | None, made: CType | None) -> list[str]:
    """The C functions that make the object, and that free it if there is anything to free."""
    head, body, allocates = _creating(name, create, made)
    receiver = _receiver(end, made) if end else None
    declared, argument = _subject(receiver.type) if receiver else ("void *subject", "")
    ending: list[str] = []
    if end:
        ending, call = _completed_call(end, {receiver: argument} if receiver else {})
        ending.append(f"{call};")
    if not receiver and not allocates:
        ending.insert(0, "(void)subject;")
    if allocates and receiver and receiver.type.pointer:
        ending.append(_error("delete the next line if that call frees the struct itself"))
    if allocates:
        ending.append("free((void *)subject);")
    if made and not (allocates or _has_error(body + ending)):
        body.insert(0, _error(_CONVERT))
    parts = [_function(head, body)]
    return [*parts, _function(f"void {name}_destroy({declared})", ending)] if end or allocates else parts


def _creating(name: str, create: CFunction, made: CType | None) -> tuple[str, list[str], bool]:
    """The head and the body of a C function that makes the object, and whether it allocates the object."""
    gives = create.returns
    kept = [each for each in create.parameters if each.type.number or each.type.signature]
    known = {each: each.name for each in kept}
    declared = [each.type.declaring(each.name) for each in kept]
    receiver = _receiver(create, made) if made is not gives else None
    if receiver:
        known[receiver] = _subject(receiver.type)[1]
    body, call = _completed_call(create, known)
    if receiver and receiver.type.pointer and (receiver.type.target or receiver.type.extent):
        head = gives.declaring(f"{name}_init({', '.join([receiver.type.declaring('subject'), *declared])})")
        return head, [*body, f"{call};" if gives.void else f"return {call};"], False
    head = f"void *{name}_new({', '.join(declared) or 'void'})"
    if made is gives and gives.pointer:
        return head, [*body, f"return (void *){call};"], False
    if made is gives:
        body.append(f"{gives.declaring('*subject')} = ({gives.declaring('*')})malloc(sizeof *subject);")
        return head, [*body, f"*subject = {call};", "return subject;"], True
    if receiver:
        body += [f"{_subject(receiver.type)[0]} = NULL;", _error("allocate the room that subject needs")]
    else:
        body.append("static char subject[1]; /* The code takes no object, so this stands in for one. */")
    if gives.void:
        body.append(f"{call};")
    else:
        body.append(f"{gives.declaring('result')} = {call};")
        body.append(_error("abort if result tells of a failure, or keep it if the other functions need it"))
    return head, [*body, "return subject;"], receiver is not None


def _forwarding(name: str, function: CFunction) -> str:
    names = [each.name for each in function.parameters]
    declared = ", ".join(each.type.declaring(each.name) for each in function.parameters)
    call = f"{function.name}({', '.join(names)});"
    head = function.returns.declaring(f"{name}({declared or 'void'})")
    return _function(head, [call if function.returns.void else f"return {call}"])


def _calling(name: str, function: CFunction, offer: Offer, made: CType | None) -> str:
    """A C function that has a parameter for each role, and builds the real function's arguments from them.

    For an object's operation, `made` is the type of the object, unless the code takes none.
    """
    arguments, gives = _Arguments(function, offer), function.returns
    if offer.handles:
        arguments.pass_subject(made)
    arguments.pass_structs()
    arguments.pass_the_rest()
    placeholders, call = _completed_call(function, arguments.known)
    body = [*arguments.lines, *placeholders, *arguments.doubts()]
    has_out = "out" in arguments.declared
    is_in_place = gives.void and offer.is_open and not arguments.may_change_struct
    lacks_out = _is_sequence(offer) and offer.observed and not (has_out or is_in_place)
    wants_value = offer.observed and offer.returns not in (Any, None, type(None)) and not _is_sequence(offer)
    lacks_value = not gives.passable or (gives.void and wants_value and not has_out)
    if lacks_out or lacks_value or (offer.room and not (gives.integer or offer.fills_room)):
        wanted = (
            "write the result to out, and return its length" if _is_sequence(offer) else "return the result"
        )
        head = "long @"
        body += [f"{call};" if gives.void else f"{gives.declaring('result')} = {call};", _error(wanted)]
    else:
        head = gives.spelling
        if not (arguments.converts or _has_error(body)):
            body.append(_error(_CONVERT))
        body.append(f"{call};" if gives.void else f"return {call};")
    return _function(head.replace("@", f"{name}({', '.join(arguments.parameters(lacks_out))})"), body)


def _is_sequence(offer: Offer) -> bool:
    hints = (offer.returns, *typing.get_args(offer.returns))
    return any((typing.get_origin(each) or each) in (list, tuple, str, bytes) for each in hints)


class _Arguments:
    """The shim's own parameters, and what it passes to each parameter of the real function."""

    def __init__(self, function: CFunction, offer: Offer) -> None:
        self._function, self._offer = function, offer
        self.declared: dict[str, str] = {}
        """The declaration of each of the shim's parameters, by role."""
        self.known: dict[Parameter, str] = {}
        """The C expression for each of the real function's parameters that has one."""
        self.lines: list[str] = []
        """The statements that prepare those expressions."""
        self.converts = False
        """Whether the shim does anything that a direct call cannot do."""
        self.may_change_struct = False
        """Whether the real function may change a struct that the shim made, as it would to shorten a list."""
        self._by_order: dict[Parameter, str] = {}
        """The roles that were given to parameters whose names say nothing for them."""

    @property
    def _remaining(self) -> Offer:
        """The offer, without the values that already have a parameter."""
        names, arrays, handles = (
            tuple(name for name in group if name not in self.declared)
            for group in (self._offer.names, self._offer.arrays, self._offer.handles)
        )
        return replace(self._offer, names=names, arrays=arrays, handles=handles)

    @property
    def _unknown(self) -> list[Parameter]:
        return [each for each in self._function.parameters if each not in self.known]

    def _declare(self, role: str, type: CType) -> str:
        self.declared[role] = type.declaring(role)
        return role

    def _is_named(self, parameter: Parameter, role: str) -> bool:
        return role in (parameter.name, self._offer.named(parameter.name))

    def pass_subject(self, made: CType | None) -> None:
        """Pass the object to the parameter that has its type."""
        if receiver := _receiver(self._function, made):
            self.declared["subject"], self.known[receiver] = _subject(receiver.type)
            self.converts = not receiver.type.pointer
        else:
            self.declared["subject"], self.converts = "void *subject", True
            self.lines.append(_error("pass subject to the call") if made else "(void)subject;")

    def pass_structs(self) -> None:
        """Make each struct whose members are some of the offer's values. Named ones go first."""
        structs = [each for each in self._unknown if each.type.kind == "struct"]
        structs.sort(key=lambda each: self._offer.named(each.name) not in self._offer.arrays)
        for each in structs:
            if not (roles := self._named_members(each) or self._slice_members(each)):
                continue
            members = zip(each.type.members, roles, strict=True)
            values = ", ".join(
                f".{member.name} = {self._declare(role, member.type)}" for member, role in members
            )
            type, local = each.type.declaring().removesuffix(" *"), _local_names(self._function)[each]
            if each.type.pointer and type == each.type.declaring():
                type = f"__typeof__(*({type})0)"
            self.lines.append(f"{type} {local} = {{{values}}};")
            self.known[each], self.converts = f"&{local}" if each.type.pointer else local, True
            self.may_change_struct |= each.type.pointer and not each.type.const

    def _named_members(self, parameter: Parameter) -> list[str]:
        """The roles of a struct's members, if each is named for a different value of the offer."""
        offer = self._remaining
        named = [offer.named(each.name) for each in parameter.type.members]
        return named if len({*named}) == len(named) and {*named} <= {*offer.names, *offer.optional} else []

    def _slice_members(self, parameter: Parameter) -> list[str]:
        """The roles of a struct's members, if those are a pointer to an array and its length."""
        offer, members = self._remaining, parameter.type.members
        pointers = [each for each in members if each.type.pointer and each.type.kind in ("integer", "float")]
        lengths = [each for each in members if each.type.integer and guessing.LENGTH.fullmatch(each.name)]
        if not (len(members) == 2 and pointers and lengths and offer.arrays and offer.has_lengths):
            return []
        if offer.is_text and not holds_characters(pointers[0].type):
            return []
        array = next((each for each in offer.arrays if self._is_named(parameter, each)), None)
        if array is None:
            array = self._by_order[parameter] = offer.arrays[0]
        return [array if each.type.pointer else f"{array}_length" for each in members]

    def pass_the_rest(self) -> None:
        """Give each other parameter the role that it would have in a direct call, if there is one."""
        rest = self._unknown
        guess = guessing.guess(rest, self._remaining)
        for each, role in zip(rest, guess.roles, strict=True):
            is_free = role and role not in self.declared and each is not guess.doubt
            if not (is_free and guessing.fits(role, each.type, self._offer, [*guess.roles, *self.declared])):
                continue
            if role == "out" and not each.type.size:
                continue
            self.known[each] = self._declare(role, each.type)
            if not (self._is_named(each, role) or each.type.signature):
                self._by_order[each] = role

    def doubts(self) -> list[str]:
        """An `#error` for values that go to no parameter, and for those that could as well go to another."""
        lines, open_to_doubt = [], [*self._by_order, *self._unknown]
        doubtful = [
            f"{each.name or 'parameter'} takes {role}"
            for each, role in self._by_order.items()
            if any(_could_swap(each, role, other, self._by_order.get(other, "")) for other in open_to_doubt)
        ]
        if doubtful:
            lines.append(_error(f"make sure that {', and that '.join(doubtful)}"))
        if unused := self._remaining.names:
            lines.append(_error(f"pass {' and '.join(unused)} to the call"))
        return lines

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
            hints = (offer.returns, *typing.get_args(offer.returns))
            entry = "char" if str in hints else "unsigned char" if bytes in hints else "long"
            declared["out"] = f"{entry} *out"
        order = [f"{name}{part}" for name in offer.names for part in ("", "_length", "_end")]
        return [declared.pop(role) for role in order if role in declared] + list(declared.values())


def _could_swap(one: Parameter, role: str, other: Parameter, others_role: str) -> bool:
    """Whether two parameters' types leave open which of them has which role."""
    if one is other or one.type.number != other.type.number or other.type.signature:
        return False
    return not ((role == "out" and other.type.const) or (others_role == "out" and one.type.const))
