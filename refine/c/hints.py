"""The inputs and the result that a C prototype declares, as type hints.

`void sort(int32_t *a, size_t n)` takes one input, `a`, which is a list of 32-bit integers. Its result is a
list too. Nothing is known here of any spec, whereas calling/roles.py fits a prototype to a spec's inputs.
"""

import itertools
import keyword
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from annotated_types import Interval, MaxLen, Predicate

from ..errors import RefineError
from ..options import split_args
from .calling.alternatives import FOR_THE_RESULT
from .calling.roles import GENERIC, LENGTH, ROOM, is_constant, is_end_of, is_measured
from .prototypes.prototype import CType, Parameter, Prototype

_OF_AN_ARRAY = ("_length", "_end")
_WIDE_BYTES = 4
"""A length parameter of this size or more holds the length of any input."""
_OWN_TERMS = ("return=length", "return=result", "result=number")
"""The entries of `--args` that only choose the hint of the result, which a spec would otherwise give."""


@dataclass(frozen=True)
class Declared:
    """A C function's prototype, with the role of each parameter as `--args` would state it."""

    name: str
    prototype: Prototype
    roles: tuple[str, ...]
    terms: tuple[str, ...]
    """The entries of `--args` that are about the result, such as `return=0`."""

    @classmethod
    def of(
        cls, name: str, prototype: Prototype, args: str | None, inputs: Collection[str] = ()
    ) -> "Declared":
        """Read a prototype as `args` says, or else by its names and types. `inputs` name no lengths."""
        entries = split_args(args) if args else []
        terms = tuple(each.replace(" ", "") for each in entries if re.match(r"\w+\s*=", each))
        roles = [each for each in entries if not re.match(r"\w+\s*=", each)]
        declared = cls(name, prototype, tuple(roles or _guessed_roles(prototype.parameters, inputs)), terms)
        if len(declared.roles) != len(prototype.parameters):
            raise declared.unclear(f"--args has {len(roles)} entries for its parameters")
        for each, role in zip(prototype.parameters, declared.roles, strict=True):
            if not role or (declared.is_input(role) and not _is_plain(each.type)):
                raise declared.unclear(f"it is not clear what `{each.type.declaring(each.name)}` receives")
            if declared.is_input(role) and (keyword.iskeyword(role) or not role.isidentifier()):
                raise declared.unclear(f"{role!r} in --args cannot name an input")
        if not declared.inputs:
            raise declared.unclear("it takes no input")
        return declared

    @property
    def declaration(self) -> str:
        listed = ", ".join(each.type.declaring(each.name) for each in self.prototype.parameters)
        return self.prototype.returns.declaring(f"{self.name}({listed})")

    @property
    def types(self) -> dict[str, CType]:
        """The type of each parameter, by role."""
        return {role: each.type for role, each in zip(self.roles, self.prototype.parameters, strict=True)}

    @property
    def inputs(self) -> list[str]:
        return list(filter(self.is_input, self.roles))

    @property
    def arrays(self) -> list[str]:
        return [name for name in self.inputs if self.types[name].pointer]

    def is_input(self, role: str) -> bool:
        is_derived = any(role.endswith(end) and role.removesuffix(end) in self.roles for end in _OF_AN_ARRAY)
        return not (is_derived or is_constant(role) or role in ("out", *GENERIC))

    def unclear(self, cause: str) -> RefineError:
        return RefineError(
            f"cannot take the inputs from {self.declaration}: {cause}. Say what each parameter receives, as "
            "in --args xs,xs_length,out, or write a Python reference with type hints."
        )

    def hint(self, name: str, like: Any = None) -> Any:
        """The hint for the values of an input. Bytes come as `like` if that is str, bytes or list."""
        type = self.types[name]
        if not type.pointer:
            return _number(type)
        kind, length = self._sequence(name, like), self.types.get(f"{name}_length")
        if self._is_measured(name) or (kind is list and self._has_lengths):
            whole = list[_number(type if type.size else _BYTE)] if kind is list else kind  # type: ignore[misc]
            is_narrow = length is not None and length.size < _WIDE_BYTES
            return Annotated[whole, MaxLen(length.integers[-1])] if length and is_narrow else whole
        if kind is list or not type.size:
            raise self.unclear(f"no parameter gives the length of `{type.declaring(name)}`")
        return Annotated[kind, Predicate(_has_no_nul)]

    def _is_measured(self, name: str) -> bool:
        return is_measured(name, self.roles)

    @property
    def _has_lengths(self) -> bool:
        return any(map(self._is_measured, self.arrays))

    @property
    def shares_a_length(self) -> bool:
        """Whether one length does for several arrays, as in `dot(a, b, n)`. A string needs none."""
        rest = [self.types[name] for name in self.arrays if not self._is_measured(name)]
        return self._has_lengths and any(not (_is_char(each) or each.character) for each in rest)

    def _sequence(self, role: str, like: Any) -> type:
        """Whether the array of this role is a str, bytes or a list."""
        type = self.types[role]
        if type.character:
            return str
        if not _holds_bytes(type):
            return list
        if like in (str, bytes) or (like in (list, bytearray) and self._is_measured(role)):
            return like  # type: ignore[no-any-return]
        if self.shares_a_length and type.size and not _is_char(type):
            return list  # Bytes that have no length of their own would be passed as a string.
        if _is_char(type) and not (self._has_lengths if role == "out" else self._is_measured(role)):
            return str
        return bytearray if role in self.left_in and self._is_measured(role) else bytes

    @property
    def left_in(self) -> list[str]:
        """The arrays that are the result, if the function has no other."""
        if "out" in self.roles or not self.prototype.returns.void:
            return []
        return [name for name in self.arrays if not self.types[name].const]

    def result(self, likes: Mapping[str, Any], may_be_none: bool, stated: Any) -> tuple[Any, str]:
        """The hint of the result, and the `--args` under which a call gives that.

        `likes` has the classes in which the inputs and the "return" are wanted. `may_be_none` says that
        `--not-found` is given. A hint that is `stated`, and so is not `Any`, leaves nothing to decide.
        """
        gives, terms = self.prototype.returns, [each for each in self.terms if each not in _OWN_TERMS]
        if stated is not Any:
            return stated, ",".join([*self.roles, *terms])
        like, has_status = likes.get("return"), any(each.startswith("return=") for each in terms)
        writable = [name for name in self.arrays[:1] if not self.types[name].const]
        hint: Any
        if "out" in self.roles:
            is_sequence = self._writes_a_sequence()
            hint = self._sequence("out", like) if is_sequence else _class_of(self.types["out"])
            is_length = "return=length" in self.terms or (is_sequence and "size_t" in gives.spelling)
            if gives.pointer and not has_status:
                terms.append("return=ignored")
            elif gives.kind == "bool" and not has_status:
                may_be_none = True
            elif gives.number and not (has_status or is_length or may_be_none):
                if is_sequence:
                    raise self._doubt_on_return("out")
                terms.append("return=too")
        elif self.left_in:
            parts = tuple(self._sequence(name, likes.get(name)) for name in self.left_in)
            hint = parts[0] if len(parts) == 1 else tuple[parts]  # type: ignore[valid-type]
        elif writable and (has_status or "return=length" in self.terms):
            hint = self._sequence(writable[0], like)
        elif gives.void:
            raise self.unclear("it returns nothing, and has no parameter to write a result to")
        elif gives.pointer:
            is_string = _is_char(gives) and not self._has_lengths
            hint, may_be_none = (bytes if like is bytes else str) if is_string else int, True
        else:
            hint = bool if like is bool and gives.integer else _class_of(gives)
        if "return=too" in terms:
            hint = tuple[_class_of(gives), hint | None if hint in (int, float, bool) else hint]  # type: ignore[misc]
        return hint | None if may_be_none else hint, ",".join([*self.roles, *terms])

    def _writes_a_sequence(self) -> bool:
        """Whether `out` is for a sequence, and not for one number."""
        if "result=number" in self.terms:
            return False
        out = self.types["out"]
        is_stated = any(each.startswith(("result=", "room=", "return=length")) for each in self.terms)
        if is_stated or "out_length" in self.roles or _is_char(out) or out.character:
            return True
        measured = [self.types[name] for name in self.arrays if self._is_measured(name)]
        return any(_holds_bytes(out) or not _holds_bytes(each) for each in measured)

    def doubt_on_change(self, changed: str) -> RefineError:
        """The error for a function that was seen to change an array which is not its result."""
        if self.prototype.returns.number and "out" not in self.roles and changed == self.arrays[0]:
            return self._doubt_on_return(changed)
        return RefineError(
            f"{self.declaration} changes {changed} beside giving its result, and only one of them could be "
            "compared. Write a function around it that has one result. Or add return=result to --args, if "
            f"{changed} does not count."
        )

    def _doubt_on_return(self, written: str) -> RefineError:
        """The error for a function that both returns a number and writes to the array of this role."""
        choices = {
            "length": f"it is the length of what {written} then holds",
            "0": f"0 means success, and {written} is the result",
            "too": f"the result is the number and {written} together",
        }
        if written == "out":
            choices["too,result=number"] = "as before, but out is for one number"
        else:
            choices["result"] = f"only the number counts, and not {written}"
        lines = [f"    --args {','.join(self.roles)},return={term}  {text}" for term, text in choices.items()]
        return RefineError(
            f"{self.declaration} returns a value and also writes to {written}. Say what the value means:\n"
            + "\n".join(lines)
        )


_BYTE = CType(1, False, False)


def _has_no_nul(text: Any) -> bool:
    return (b"\0" if isinstance(text, bytes) else "\0") not in text


def _is_plain(type: CType) -> bool:
    """Whether the type is a number, a pointer to numbers, or `void *`."""
    return type.kind in ("integer", "bool", "float") and (type.number or type.pointer)


def _is_char(type: CType) -> bool:
    """Whether the type points to plain `char`, or to another name for it."""
    return (
        type.size == 1
        and type.kind == "integer"
        and not re.search(r"signed|int8", type.spelling)
        and (type.signed or "char" in type.spelling)
    )


def _holds_bytes(type: CType) -> bool:
    return type.untyped or _is_char(type) or (type.size == 1 and type.kind == "integer" and not type.signed)


def _class_of(type: CType) -> type:
    return {"bool": bool, "float": float}.get(type.kind, int)


def _number(type: CType) -> Any:
    """The hint for just the numbers that the type holds."""
    if type.enumerators:
        return Literal[tuple(dict.fromkeys(value for _, value in type.enumerators))]
    if type.kind == "integer":
        return Annotated[int, Interval(ge=type.integers[0], le=type.integers[-1])]
    if type.element == "float":
        from hypothesis import strategies as st

        return Annotated[float, st.floats(width=32)]
    return _class_of(type)


def _guessed_roles(parameters: Sequence[Parameter], inputs: Collection[str]) -> list[str]:
    """The role of each parameter, or "" where that is not clear. An input has the name of its parameter."""
    role_of = {each: _input_name(each, at) for at, each in enumerate(parameters)}
    pointers = [each for each in parameters if each.type.pointer and _is_plain(each.type)]
    following = dict(itertools.pairwise(parameters))
    ends = {start: end for start in pointers if (end := following.get(start)) and is_end_of(start, end)}
    pointers = [each for each in pointers if each not in ends.values()]
    lengths = [each for each in parameters if _may_be_length(each) and each.name not in inputs]
    outs = _outputs([each for each in pointers if each.name not in inputs], pointers)
    if not any(FOR_THE_RESULT.search(each.name) or each.type.const for each in pointers):
        # With no `const` to go by, only a pointer that cannot have a length is taken for one to a number.
        outs = [each for each in outs if not (lengths or ends or _is_integer(following.get(each)))]
    arrays = [each for each in pointers if each not in outs]
    role_of |= dict.fromkeys(outs, "out" if len(outs) == 1 else "")
    role_of |= {end: f"{role_of[start]}_end" for start, end in ends.items()}
    waiting = [each for each in arrays if each not in ends]
    for out in outs:
        room = following.get(out)
        needing = [each for each in waiting if not _is_char(each.type)]
        if (
            room
            and room.type.integer
            and (len(lengths) > len(needing) if room in lengths else _is_room(room))
        ):
            role_of[room], lengths = "out_length", [each for each in lengths if each is not room]
    if len(lengths) == 1 and waiting:  # In f(a, b, n), the arrays share the length. A string has none.
        beside = [each for each in waiting if following.get(each) is lengths[0]]
        waiting = [each for each in waiting if not _is_char(each.type)] or beside or waiting[: len(outs)]
    elif len(lengths) != len(waiting):
        waiting = [each for each in waiting if following.get(each) in lengths]
        lengths = [following[each] for each in waiting]
    role_of |= {length: f"{role_of[array]}_length" for array, length in zip(waiting, lengths, strict=False)}
    return [role_of[each] for each in parameters]


def _input_name(parameter: Parameter, position: int) -> str:
    """The parameter's name, changed if it is missing, or is a word of Python or of `--args`."""
    name = parameter.name or f"x{position + 1}"
    is_taken = keyword.iskeyword(name) or is_constant(name) or name in ("out", "out_length", *GENERIC)
    return f"{name}_" if is_taken else name


def _may_be_length(parameter: Parameter) -> bool:
    type = parameter.type
    if not (type.number and type.kind == "integer") or type.enumerators:
        return False
    return bool(LENGTH.fullmatch(parameter.name)) or (not parameter.name and "size_t" in type.spelling)


def _is_room(parameter: Parameter) -> bool:
    return bool(ROOM.fullmatch(parameter.name))


def _is_integer(parameter: Parameter | None) -> bool:
    return parameter is not None and parameter.type.integer


def _outputs(candidates: Sequence[Parameter], pointers: Sequence[Parameter]) -> list[Parameter]:
    """Those of the candidates that may be for the result, by their names or because they can be written."""
    writable = [each for each in candidates if not each.type.const and each.type.size]
    if named := [each for each in writable if FOR_THE_RESULT.search(each.name)]:
        return named
    if any(each.type.const for each in pointers):
        return writable
    return [each for each in writable if not (_is_char(each.type) or each.type.character)]
