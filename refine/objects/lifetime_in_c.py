"""How an object in C is created and freed, and what each parameter of those two functions receives."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from ..c.calling import callbacks
from ..c.calling.convention import constant
from ..c.calling.function import CFunction
from ..c.calling.refusals import NeedsShim, holds, split, unclear, unfitting
from ..c.calling.roles import GENERIC, ITEM_SIZE, is_constant, is_string, takes_string
from ..c.calling.shape import CallShape, buffer_size, capacity_for
from ..c.calling.values import ITEM
from ..c.memory.buffers import Memory, ffi
from ..c.prototypes.prototype import CType, Parameter
from ..errors import RefineError
from ..options import Options
from ..worker.binding import Unclear
from ..worker.outcome import Unfit

_ROLES = ("subject", "subject_address", "capacity", "buffer", *GENERIC)
_CHOICE = f"{', '.join(_ROLES)}, null, whole numbers and quoted strings"
_CAPACITY = re.compile(r"n|\w*(cap|max|count|num|len|slots|buckets|initial|hint|nmemb|nel|buf)\w*", re.I)
_FIRST_CAPACITY = re.compile(r"init|hint", re.I)
"""Matches the name of an initial capacity. It gets a small number, so that the code for growing runs."""
_SETTING = re.compile(
    r"\w*(bits|log|shift|order|exp|pow|flag|mode|type|kind|opt|arity|degree|factor|align|seed|is_)\w*", re.I
)
"""Names an integer parameter that is not a capacity."""
_AMPLE_CAPACITY = "4096"
"""A capacity to try if ours is too small, as it is for an allocator that keeps its own data in the buffer."""
_VAGUE_END = re.compile(r"(del|delete|release|term|done)$", re.I)
_BUFFER = re.compile(r"\w*(buf|storage|mem|data|array|items|slots|pool|arena|backing|space)\w*", re.I)


class Lifetime:
    """The C function that creates an object, and the one that frees it, if there is any.

    The first returns the object, or writes it to `subject_address`, or sets up a `subject` that we allocate.
    """

    def __init__(self, create: CFunction, end: CFunction | None, args: str | None, has_items: bool) -> None:
        self._create, self._end = create, end
        for function in filter(None, (create, end)):
            for each in function.parameters:
                if not each.type.passable:
                    raise NeedsShim(function, f"there is no way to pass {function.describe(each)}")
            if not function.returns.passable:
                raise NeedsShim(function, f"it returns a {function.returns.declaring()} by value")
        self.roles = _guessed(create, has_items) if args is None else _stated(create, args)
        self.start = _shape(create, self.roles)
        self._require_subject()
        self.finish = _shape(end, self._ending_roles(end)) if end else None

    def takes_address(self, type: CType) -> bool:
        """Whether a parameter of this type is for the address of the pointer to the object."""
        made = self.start.types.get("subject") or self._create.returns
        return type.target is not None and ("subject_address" in self.roles or made.target is None)

    def _ending_roles(self, end: CFunction) -> list[str]:
        """The roles of the free function's parameters: the object, then any callbacks that free items."""
        if not end.parameters or not end.parameters[0].type.pointer:
            raise NeedsShim(end, "it does not take a pointer to the object first")
        first, *others = end.parameters
        for each in others:
            if not callbacks.fits("ignore", each.type):
                raise NeedsShim(end, f"it is not clear what {end.describe(each)} receives")
        subject = "subject_address" if self.takes_address(first.type) else "subject"
        return [subject, *(callbacks.guess(each) or "ignore" for each in others)]

    def _require_subject(self) -> None:
        create, types = self._create, self.start.types
        if "subject" in types and not types["subject"].extent:
            parameter = create.parameters[self.roles.index("subject")]
            raise NeedsShim(create, f"the size of what {create.describe(parameter)} points to is not known")
        if not (create.returns.pointer or "subject" in types or "subject_address" in types):
            raise NeedsShim(create, "it neither returns a pointer to the object nor takes one")

    @property
    def readings(self) -> list[str]:
        """For the report's `called` line: how the create function is called, and the free function if any."""
        text, types = self._create.reading(self.roles), self.start.types
        if "subject" in types:
            text += f"; subject is {types['subject'].extent} bytes of junk"
        if "item_size" in types:
            text += f"; item_size is {ITEM.size}"
        text += callbacks.described(self.roles)
        if not (self._end and self.finish):
            return [text]
        return [text, self._end.reading([role for role, _ in self.finish.parameters])]

    @property
    def notes(self) -> tuple[str, ...]:
        if "capacity" not in self.roles or "buffer" in self.roles:
            return ()
        return ("no script outgrew its capacity; if the object can grow, see Capacity in docs/c.md",)

    def begin(self, entries: int, memory: Memory) -> Any:
        """Create an object that can hold this many entries, and give the address of a pointer to it."""
        types = self.start.types
        given: dict[str, Any] = {"capacity": capacity_for(self.start, entries)}
        if "capacity" in types and given["capacity"] > types["capacity"].largest:
            raise Unfit
        if "buffer" in types:
            given["buffer"] = memory.block(buffer_size(self.start, entries))
        if "subject" in types:
            given["subject"] = memory.block(types["subject"].extent)
        if "subject_address" in types:
            given["subject_address"] = ffi.new("void **")
        returned = self._create(*_arguments(self.start, given))
        subject = given.get("subject", returned)
        if "subject_address" in types:
            subject = ffi.cast("void **", given["subject_address"])[0]
        gives = self._create.returns
        has_failed = gives.integer and (returned < 0 or (gives.kind == "bool" and not returned))
        if has_failed or ("capacity" in types and not subject):  # Otherwise NULL may be an empty list.
            raise self._failed(given["capacity"])
        return ffi.new("void **", subject)

    def _failed(self, capacity: int) -> RefineError:
        if "capacity" not in self.roles:
            return RefineError(
                f"{self._create.name} gave no object. Check a short C function that makes one."
            )
        return Unclear(
            f"{self._create.name} gave no object for a capacity of {capacity}. See Capacity in docs/c.md for "
            "how to state one that it takes.",
            [Options(args=",".join(_with_ample_capacity(self.roles)))],
        )

    def end(self, cell: Any) -> None:
        """Free the object. `cell` is what `begin` gave."""
        if self._end and self.finish:
            given = {"subject": cell[0], "subject_address": cell}
            self._end(*_arguments(self.finish, given))


def frees_object(end: CFunction) -> bool:
    """False if the function only seems to free the object, and acts on an entry: map_delete(map, key)."""
    return not (len(end.parameters) > 1 and _VAGUE_END.search(end.name))


def _shape(function: CFunction, roles: list[str]) -> CallShape:
    types = [each.type for each in function.parameters]
    return CallShape(function.name, function.returns, tuple(zip(roles, types, strict=True)))


def _arguments(shape: CallShape, given: dict[str, Any]) -> list[Any]:
    def argument(role: str, type: CType) -> Any:
        if role in callbacks.MEANINGS:
            return callbacks.pointer(role, type, ITEM.element)
        if role == "context":
            return callbacks.context()
        if role == "item_size":
            return ITEM.size
        return constant(role, type) if is_constant(role) else given[role]

    return [argument(role, type) for role, type in shape.parameters]


def _fits(role: str, parameter: Parameter) -> bool:
    type = parameter.type
    if role in callbacks.MEANINGS:
        return callbacks.fits(role, type)
    if role == "subject_address":
        return type.target is not None
    if role == "buffer":
        return type.pointer and (type.size > 0 or type.untyped or type.target is not None)
    if is_string(role):
        return takes_string(role, type)
    if role == "scratch":  # A constructor's working memory is its `buffer`.
        return False
    if role in ("subject", "context", "null"):
        return type.pointer
    return holds(parameter, role) and (type.number if is_constant(role) else type.integer)


def _stated(create: CFunction, args: str) -> list[str]:
    """The roles that `--args` gives to the create function's parameters."""
    choice = f"{_CHOICE}. For an object, --args is about the function that makes it"
    roles = split(create, args, (), _ROLES, choice)
    for role, each in zip(roles, create.parameters, strict=True):
        if not _fits(role, each):
            raise unfitting(create, args, f"{create.describe(each)} cannot take {role}", choice)
    return roles


def _guessed(create: CFunction, has_items: bool) -> list[str]:
    """The roles of the create function's parameters, guessed from their names and types."""
    parameters = create.parameters
    role_of = {each: role for each in parameters if (role := callbacks.guess(each))}
    _guess_pointers(create, role_of)
    _guess_integers(parameters, role_of, has_items)
    unknown = [each for each in parameters if each not in role_of]
    if not unknown:
        return [role_of[each] for each in parameters]
    for each in unknown:
        role_of[each] = _role_to_try(each, parameters, role_of.values())
    roles = [role_of[each] for each in parameters]
    cause = f"it is not clear what {create.describe(unknown[0])} receives"
    if constants := ", ".join(f"{name} is {value}" for name, value in unknown[0].type.enumerators[:12]):
        cause += f" ({constants})"
    raise unclear(
        create, cause, _CHOICE, [roles, _with_ample_capacity(roles)] if "buffer" in roles else [roles]
    )


def _role_to_try(parameter: Parameter, parameters: Sequence[Parameter], taken: Collection[str]) -> str:
    """A role for a parameter whose name says nothing. A pointer that may be for memory never gets null."""
    type = parameter.type
    if not type.pointer:
        is_capacity = type.integer and not _is_setting(parameter) and "capacity" not in taken
        return "capacity" if is_capacity else "0"
    is_measured = any(each.type.integer and not _is_setting(each) for each in parameters)
    may_be_memory = is_measured and _fits("buffer", parameter) and not type.const and "buffer" not in taken
    return "buffer" if may_be_memory else "null"


def _with_ample_capacity(roles: Sequence[str]) -> list[str]:
    return [_AMPLE_CAPACITY if role == "capacity" else role for role in roles]


def _guess_pointers(create: CFunction, role_of: dict[Parameter, str]) -> None:
    gives = create.returns
    pointers = [each for each in create.parameters if each.type.pointer and not each.type.const]
    has_context = any(
        role in callbacks.READING_ITEMS and callbacks.passing(role, each.type) == "context"
        for each, role in role_of.items()
    )
    for each in pointers:
        type, lacks_subject = each.type, {"subject", "subject_address"}.isdisjoint(role_of.values())
        returns_it = type.spelling == gives.spelling and create.name.lower().endswith("init")
        is_first_or_last = each in (create.parameters[0], create.parameters[-1])
        if lacks_subject and type.kind == "struct" and (returns_it or not gives.pointer):
            role_of[each] = "subject"
        elif lacks_subject and type.target and not gives.pointer and is_first_or_last:
            role_of[each] = "subject_address"
        elif has_context and type.untyped and each is pointers[-1]:
            role_of[each] = "context"
        elif _fits("buffer", each) and "buffer" not in role_of.values():
            is_measured = any(other.type.integer for other in create.parameters)
            if is_measured and _BUFFER.fullmatch(each.name) and not re.match(r"u(ser)?_?data", each.name):
                role_of[each] = "buffer"


def _is_setting(parameter: Parameter) -> bool:
    type = parameter.type
    return type.kind == "bool" or bool(type.enumerators or _SETTING.fullmatch(parameter.name))


def _guess_integers(parameters: list[Parameter], role_of: dict[Parameter, str], has_items: bool) -> None:
    """Add the integers' roles to `role_of`. Beside `void *` items a lone `size` is unclear, and gets none."""
    role_of.update({each: "0" for each in parameters if each.type.integer and "seed" in each.name})
    left = [each for each in parameters if each.type.integer and not _is_setting(each)]
    sizes = [each for each in left if ITEM_SIZE.fullmatch(each.name)]
    capacities = [each for each in left if each not in sizes and _CAPACITY.fullmatch(each.name)]
    others = [each for each in left if each not in (*sizes, *capacities)]
    if not capacities and len(others) == 1 and (sizes or not has_items or "buffer" in role_of.values()):
        capacities = others
    elif capacities and not sizes and has_items:
        sizes = [each for each in others if each.name in ("size", "sz")]
    if len(sizes) == 1:
        role_of[sizes[0]] = "item_size"
    if len(capacities) == 1:
        grows = _FIRST_CAPACITY.search(capacities[0].name) and "buffer" not in role_of.values()
        role_of[capacities[0]] = "2" if grows else "capacity"
