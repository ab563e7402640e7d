"""How an object in C is created and freed, and what each parameter of those two functions receives."""

import os
import re
import signal
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...c.calling import callbacks
from ...c.calling.convention import constant
from ...c.calling.function import CFunction
from ...c.calling.refusals import NeedsShim, holds, split, unclear, unfitting
from ...c.calling.roles import GENERIC, ITEM_SIZE, is_constant, is_string, takes_string
from ...c.calling.shape import CallShape, buffer_size, capacity_for
from ...c.calling.values import ITEM, number
from ...c.memory.buffers import Memory, ffi
from ...c.prototypes.prototype import CType, Parameter
from ...errors import RefineError
from ...options import Options
from ...worker.binding import Unclear
from ...worker.outcome import Unfit
from ..script import CONSTRUCTOR
from .statics import Statics

_ROLES = ("subject", "subject_address", "capacity", "buffer", "buffer_end", *GENERIC)
_CHOICE = f"{', '.join(_ROLES)}, null, whole numbers and quoted strings"
_CAPACITY = re.compile(r"n|\w*(cap|max|count|num|len|slots|buckets|initial|hint|nmemb|nel|buf)\w*", re.I)
_FIRST_CAPACITY = re.compile(r"init|hint", re.I)
"""Matches the name of an initial capacity. It gets a small number, so that the code for growing runs."""
_SETTING = re.compile(
    r"\w*(bits|log|shift|order|exp|pow|flag|mode|type|kind|opt|arity|degree|factor|align|seed|is_)\w*", re.I
)
"""Names an integer parameter that is not a capacity."""
_AMPLE_CAPACITIES = (4096, 65536)
"""Capacities to try if ours is too small, as it is for an allocator that keeps its own data in the buffer."""
_PROBE_SECONDS = 5
_VAGUE_END = re.compile(r"(del|delete|release|term|done)$", re.I)
_BUFFER = re.compile(r"\w*(buf|storage|mem|data|array|items|slots|pool|arena|backing|space)\w*", re.I)
_NO_CALL = CallShape("", CType(0, False, False), ())
_LEAST_BETWEEN_ENDS = 1 << 14
"""The size of a buffer that is given by its two ends. An allocator keeps its own data in it too."""
_LARGEST_BUFFERED = 1 << 20


class Lifetime:
    """The C function that creates an object, and the one that frees it, if there is any.

    The first returns the object, or writes it to `subject_address`, or sets up a `subject` that we allocate.
    An object that has no handle lives in `statics` instead, and needs neither function.
    """

    def __init__(
        self,
        create: CFunction | None,
        end: CFunction | None,
        args: str | None,
        has_items: bool,
        new: Sequence[str],
        statics: Statics | None,
    ) -> None:
        """`new` names the arguments that the spec gives to the constructor. Each is a role."""
        self._create, self._end, self._new, self._statics = create, end, new, statics
        for function in filter(None, (create, end)):
            for each in function.parameters:
                if not each.type.passable:
                    raise NeedsShim(function, f"there is no way to pass {function.describe(each)}")
            if not function.returns.passable:
                raise NeedsShim(function, f"it returns a {function.returns.declaring()} by value")
        self.roles: list[str] = []
        self.start = _NO_CALL
        if create:
            self.roles = _guessed(create, has_items, new) if args is None else _stated(create, args, new)
            self.start = replace(_shape(create, self.roles), names=tuple(new))
        elif new or args is not None:
            raise RefineError(
                f"there is no C function that makes the object, to pass {args or ', '.join(new)} to. "
                "Name that function after the colon, as in heap.c:heap_start."
            )
        if create and not statics:
            self._require_subject(create)
        self.finish = _shape(end, [] if statics else self._ending_roles(end)) if end else None

    def takes_address(self, type: CType) -> bool:
        """Whether a parameter of this type is for the address of the pointer to the object."""
        made = self.start.types.get("subject") or self.start.returns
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

    def _require_subject(self, create: CFunction) -> None:
        types = self.start.types
        if "subject" in types and not types["subject"].extent:
            parameter = create.parameters[self.roles.index("subject")]
            raise NeedsShim(create, f"the size of what {create.describe(parameter)} points to is not known")
        if not (create.returns.pointer or "subject" in types or "subject_address" in types):
            raise NeedsShim(create, "it neither returns a pointer to the object nor takes one")

    @property
    def readings(self) -> list[str]:
        """For the report's `called` line: how the object is made, and how it is freed if it is."""
        parts, types = [self._create.reading(self.roles)] if self._create else [], self.start.types
        if self._statics:
            parts.append("static variables are reset before each script")
        if "subject" in types:
            parts.append(f"subject is {types['subject'].extent} bytes of junk")
        if "item_size" in types and "item_size" not in self._new:
            parts.append(f"item_size is {ITEM.size}")
        text = "; ".join(parts) + callbacks.described(self.roles)
        if not (self._end and self.finish):
            return [text]
        return [text, self._end.reading([role for role, _ in self.finish.parameters])]

    @property
    def notes(self) -> tuple[str, ...]:
        if not self._create:
            return ("no function set the object up; if one must, name it after the colon",)
        if "capacity" not in self.roles or "buffer" in self.roles or "capacity" in self._new:
            return ()
        return ("no script outgrew its capacity; if the object can grow, see Capacity in docs/c.md",)

    @property
    def integers(self) -> tuple[tuple[str, int, range], ...]:
        """For the check's limits: the values that the spec's arguments for the constructor can have in C."""
        types = [self.start.types[name] for name in self._new]
        return tuple((CONSTRUCTOR, at, each.integers) for at, each in enumerate(types) if each.integer)

    def begin(self, entries: int, new: Sequence[Any], memory: Memory) -> Any:
        """Create an object that can hold this many entries, and give the address of a pointer to it."""
        if self._statics:
            self._statics.restore()
        if not self._create:
            return ffi.new("void **")
        types, passed = self.start.types, dict(zip(self._new, new, strict=True))
        given: dict[str, Any] = {"capacity": capacity_for(self.start, entries)}
        if "capacity" in types and "capacity" not in passed and given["capacity"] > types["capacity"].largest:
            raise Unfit
        given |= {name: number(value, types[name]) for name, value in passed.items()}
        if "buffer" in types:
            size = buffer_bytes(self.start, entries, new)
            given["buffer"] = memory.block(size)
            given["buffer_end"] = ffi.cast("char *", given["buffer"]) + size
        if "subject" in types:
            given["subject"] = memory.block(types["subject"].extent)
        if "subject_address" in types:
            given["subject_address"] = ffi.new("void **")
        returned = self._create(*_arguments(self.start, given))
        gives = self._create.returns
        subject = given.get("subject", returned if gives.pointer else ffi.NULL)
        if "subject_address" in types:
            subject = ffi.cast("void **", given["subject_address"])[0]
        has_failed = gives.integer and (returned < 0 or (gives.kind == "bool" and not returned))
        is_sized = "capacity" in types or "buffer" in types or bool(passed)
        if has_failed or (
            is_sized and not subject and not self._statics
        ):  # Otherwise NULL may be an empty list.
            raise self._failed(given["capacity"], passed)
        return ffi.new("void **", subject)

    def _failed(self, capacity: int, passed: Mapping[str, Any]) -> RefineError:
        name = self.start.function
        if passed:
            values = ", ".join(f"{each}={value}" for each, value in passed.items())
            return RefineError(
                f"{name} gave no object for {values}. Have the spec's constructor refuse that."
            )
        if "capacity" not in self.roles:
            return RefineError(f"{name} gave no object. Check a short C function that makes one.")
        return Unclear(
            f"{name} gave no object for a capacity of {capacity}. See Capacity in docs/c.md for "
            "how to state one that it takes.",
            self._with_more_capacity(),
        )

    def _with_more_capacity(self) -> list[Options]:
        return [Options(args=",".join(roles)) for roles in _with_ample_capacities(self.roles)]

    def require_enough_memory(self, memory: Callable[[], Memory]) -> None:
        """Raise if the constructor crashes only because the plain memory that we give it is too small."""
        types = self.start.types
        if self._new or "capacity" not in types or "buffer" not in types or not types["buffer"].untyped:
            return
        if self._crashes(1, memory) and not self._crashes(_AMPLE_CAPACITIES[0], memory):
            raise Unclear(
                f"{self.start.function} crashes if its buffer has only {capacity_for(self.start, 1)} bytes. "
                "See Capacity in docs/c.md for how to state a size that it takes.",
                self._with_more_capacity(),
            )

    def _crashes(self, entries: int, memory: Callable[[], Memory]) -> bool:
        """Whether a child process dies in making an object for this many entries."""
        if child := os.fork():
            return os.waitpid(child, 0)[1] != 0
        try:
            for output in (1, 2):
                os.dup2(os.open(os.devnull, os.O_WRONLY), output)
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(_PROBE_SECONDS)
            self.begin(entries, (), memory().__enter__())
        finally:
            os._exit(0)

    def end(self, cell: Any) -> None:
        """Free the object. `cell` is what `begin` gave."""
        if self._end and self.finish:
            given = {"subject": cell[0], "subject_address": cell}
            self._end(*_arguments(self.finish, given))


def buffer_bytes(create: CallShape, entries: int, new: Sequence[Any]) -> int:
    """The size of the constructor's buffer. Any of the spec's arguments, `new`, may be its capacity."""
    entries = max([entries, *(each for each in new if type(each) is int)])
    if new and entries > _LARGEST_BUFFERED:
        raise Unfit
    size = buffer_size(create, entries)
    return max(size, _LEAST_BETWEEN_ENDS) if "buffer_end" in create.types else size


def frees_object(end: CFunction) -> bool:
    """False if the function only seems to free the object, and acts on an entry: map_delete(map, key)."""
    return not (len(end.parameters) > 1 and _VAGUE_END.search(end.name))


def _shape(function: CFunction, roles: list[str]) -> CallShape:
    types = [each.type for each in function.parameters]
    return CallShape(function.name, function.returns, tuple(zip(roles, types, strict=True)))


def _arguments(shape: CallShape, given: dict[str, Any]) -> list[Any]:
    def argument(role: str, type: CType) -> Any:
        if role in shape.names:
            return given[role]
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
    if role in ("subject", "context", "null", "buffer_end"):
        return type.pointer
    return holds(parameter, role) and (type.number if is_constant(role) else type.integer)


def _stated(create: CFunction, args: str, new: Sequence[str]) -> list[str]:
    """The roles that `--args` gives to the create function's parameters."""
    choice = f"{', '.join([*new, _CHOICE])}. For an object, --args is about the function that makes it"
    roles = split(
        create, args, [*new, *(["buffer"] if "buffer_end" in args else [])], [*new, *_ROLES], choice
    )
    for role, each in zip(roles, create.parameters, strict=True):
        if not (each.type.number if role in new else _fits(role, each)):
            raise unfitting(create, args, f"{create.describe(each)} cannot take {role}", choice)
    return roles


def _guessed(create: CFunction, has_items: bool, new: Sequence[str]) -> list[str]:
    """The roles of the create function's parameters, guessed from their names and types."""
    parameters = create.parameters
    role_of = {each: role for each in parameters if (role := callbacks.guess(each))}
    _guess_pointers(create, role_of)
    role_of |= _receivers(create, new)
    _guess_integers([each for each in parameters if each not in role_of], role_of, has_items)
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
        create, cause, _CHOICE, [roles, *_with_ample_capacities(roles)] if "buffer" in roles else [roles]
    )


def _receivers(create: CFunction, new: Sequence[str]) -> dict[Parameter, str]:
    """The parameters that get the spec's arguments for the constructor: by name, or else in order."""
    numbers = [each for each in create.parameters if each.type.number]
    named = {each: each.name for each in numbers if each.name in new}
    left, free = (
        [name for name in new if name not in named.values()],
        [each for each in numbers if each not in named],
    )
    if len(free) > len(left):
        free = [each for each in free if not (_is_setting(each) or ITEM_SIZE.fullmatch(each.name))]
    if not left or len(free) == len(left):
        return named | dict(zip(free, left, strict=False))
    if len(numbers) < len(new):
        raise NeedsShim(create, f"no parameter takes {left[-1]}, which the spec's constructor does")
    raise unclear(create, f"it is not clear which parameter takes {left[0]}", ", ".join([*new, _CHOICE]), [])


def _role_to_try(parameter: Parameter, parameters: Sequence[Parameter], taken: Collection[str]) -> str:
    """A role for a parameter whose name says nothing. A pointer that may be for memory never gets null."""
    type = parameter.type
    if not type.pointer:
        is_capacity = type.integer and not _is_setting(parameter) and "capacity" not in taken
        return "capacity" if is_capacity else "0"
    is_measured = any(each.type.integer and not _is_setting(each) for each in parameters)
    may_be_memory = is_measured and _fits("buffer", parameter) and not type.const and "buffer" not in taken
    return "buffer" if may_be_memory else "null"


def _with_ample_capacities(roles: Sequence[str]) -> list[list[str]]:
    return [[str(each) if role == "capacity" else role for role in roles] for each in _AMPLE_CAPACITIES]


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
    if len(capacities) == 1 and "capacity" not in role_of.values():
        grows = _FIRST_CAPACITY.search(capacities[0].name) and "buffer" not in role_of.values()
        role_of[capacities[0]] = "2" if grows else "capacity"
