"""Passing a domain's values to a C function, and reading its result."""

from collections.abc import Sequence
from typing import Any

from ...errors import RefineError, SpecError
from ...options import Options, quoted_string
from ...values.stand_ins import Opaque
from ...worker.outcome import Unfit
from ..memory import room
from ..memory.buffers import Memory, address, ffi
from ..prototypes.prototype import CType
from . import callbacks, items, results, shim, values
from .alternatives import require_known_return
from .function import CFunction
from .items import Items
from .offer import Offer
from .refusals import NeedsShim, decide_roles
from .result_buffer import ResultBuffer
from .results import NO_TERMS, Terms
from .roles import is_constant, is_measured
from .shape import CallShape, ample_room
from .values import ITEM, Array


def bind(function: CFunction, offer: Offer, options: Options, spec_argument: str) -> "CCall":
    """The convention for a function that is not part of an object. An error says what to do if none fits."""
    args, terms = (None, NO_TERMS) if options.args is None else results.without_terms(options.args)
    if terms != NO_TERMS and not args:  # Only the result is stated, so the roles are still guessed.
        args = None
    if terms.with_return:
        offer = results.written_part(function, offer)
    try:
        roles = decide_roles(function, offer, args)
        require_known_return(function, offer, roles, terms)
        convention = CCall(function, offer, roles, options.not_found, terms=terms)
    except NeedsShim as refusal:
        raise shim.advice(refusal, function, shim.for_function(function, offer), spec_argument) from None
    can_say_none = convention.result.optional and convention.not_found is not None
    if options.not_found not in (None, -1, "-1") and not can_say_none:
        raise RefineError(
            f"--not-found does not apply to {function.declaration}: it returns no number that could "
            "stand for None. Leave it out."
        )
    function.shifts = convention.takes_bytes
    return convention


class CCall:
    """How one C function is called: the role of each parameter, and where the result is.

    For `void sort(int *a, size_t n)` and the roles `xs, xs_length`, `call` copies the list into a buffer,
    passes that and its length, and reads the result back from the buffer.
    """

    def __init__(
        self,
        function: CFunction,
        offer: Offer,
        roles: list[str],
        not_found: str | int | None,
        has_items: bool = False,
        knows_item_size: bool = False,
        terms: Terms = NO_TERMS,
    ) -> None:
        """`has_items`: the function's object holds `void *` items. `knows_item_size`: it knows their size."""
        if clash := {*offer.names} & {role for role in offer.derived if not role.endswith("_end")}:
            raise SpecError(f"the spec's parameter {min(clash)} has the name of a C role. Rename it.")
        self._function, self._offer, self.roles, self.terms = function, offer, roles, terms
        self.types = {role: each.type for role, each in zip(roles, function.parameters, strict=True)}
        self.items = [name for name in offer.numbers if self.types[name].pointer]
        """The roles of the numbers that are passed as `void *`."""
        self._names = (*offer.names, *offer.optional)
        self._numbers = [name for name in self._names if name in self.types and self.types[name].number]
        self._callbacks = [role for role in roles if role in callbacks.MEANINGS and role not in offer.names]
        self._is_sized = self._is_derived("item_size")
        self._measured = {name for name in offer.arrays if not offer.has_lengths or is_measured(name, roles)}
        lengths = {f"{name}_length": name for name in offer.arrays} | {offer.room_role: "out"}
        self._lengths = [(role, array) for role, array in lengths.items() if self._is_derived(role)]
        self._ends = [name for name in offer.arrays if self._is_derived(f"{name}_end")]
        fixed = [(at, role) for at, role in enumerate(roles) if is_constant(role) and role not in offer.names]
        self._scratches = [at for at, role in fixed if role == "scratch"]
        self._literals = [
            (at, constant(role, function.parameters[at].type)) for at, role in fixed if role != "scratch"
        ]
        self._require_known_items(has_items, knows_item_size)
        self.result = result = results.locate(function, offer, self.types, has_items, terms)
        self.not_found = results.not_found(not_found, result, function, offer, terms)
        self._status = None if terms.status is None else function.returns.wrap(terms.status)
        self._constants = function.note_constants(roles, offer.arrays)
        is_flag = function.returns.kind == "bool" and not terms.returns
        self._buffer = ResultBuffer(offer, self.types, result, terms, 1 if is_flag else self._status)
        self.takes_bytes = offer.has_lengths and any(
            self.types[name].size == 1 or (self.types[name].untyped and not self._is_sized)
            for name in offer.arrays
        )

    def integers(self, name: str) -> range | None:
        """The integers that an argument or its items may be, if its C type bounds them."""
        type = self.types.get(name)
        return type.integers if type and type.kind == "integer" and type.size else None

    def _is_derived(self, role: str) -> bool:
        """Whether a parameter has this role, and it is not the name of one of the spec's own arguments."""
        return role in self.types and role not in self._offer.names

    def _require_known_items(self, has_items: bool, knows_item_size: bool) -> None:
        """Raise NeedsShim unless the code can know what lies behind each `void *`, or need only keep it."""
        out, offer = self.types.get("out"), self._offer
        unknown = [name for name in offer.handles[1:] if self.types[name].target]
        if out and out.untyped and not (self._is_sized or knows_item_size):
            unknown.append("out")
        if out and out.target and not has_items:
            unknown.append("out")
        if not (offer.handles or self._is_sized or self._callbacks):
            unknown += self.items
        if not (offer.arrays or self.items or has_items):
            reading = [role for role in self._callbacks if role in callbacks.READING_ITEMS]
            unknown += filter(self._is_untyped, reading)
        if unknown:
            parameter = self._function.parameters[self.roles.index(unknown[0])]
            cause = f"it is not clear what type of item {self._function.describe(parameter)} is for"
            raise NeedsShim(self._function, cause)

    def _is_untyped(self, callback: str) -> bool:
        return callbacks.item_type(callback, self.types[callback]).untyped

    @property
    def unterminated(self) -> bool:
        """Whether each array comes with its length, and so may hold a NUL."""
        return len(self._measured) == len(self._offer.arrays)

    @property
    def ignores_return(self) -> bool:
        """Whether the function returns a value that is not the result, its length or a known status."""
        if self._function.returns.void or self._offer.passed_on or self.terms.with_return:
            return False
        is_judged = self.result.counted or self.not_found not in (None, "empty") or self._status is not None
        return not self._offer.observed or (self.result.is_written and not is_judged)

    @property
    def reading(self) -> str:
        """The call in words, for the report's `called` line."""
        text, result = self._function.reading(self.roles), self.result
        if not self._offer.is_open:
            return text + self._return_in_words if self._offer.fills_room else text
        if result.is_written:
            text += f"; the result is in {result.holder}"
        if result.place in ("pointee", "string"):
            text += "; the result is what the returned pointer points to"
        if result.is_written and not result.counted and self.not_found not in (None, "empty"):
            text += f" unless it returns {self.not_found}"
        if result.terminated:
            text += ", NUL-terminated"
        elif self._buffer.is_filled:
            text += ", as long as " + ("it writes" if self.terms.room else self._offer.arrays[0])
        text += self._return_in_words
        if self._is_sized and self._offer.arrays:
            text += "; each void * points to int64_t or double items, and tuples go by their first number"
        elif self.items or result.place == "item":
            text += f"; {items.DESCRIPTION}"
        return text + callbacks.described(self._callbacks)

    @property
    def _return_in_words(self) -> str:
        """The end of a sentence on the result, which says what becomes of the return value."""
        if self.terms.with_return:
            return ", and is paired with what it returns"
        if self.result.counted:
            return ", and its length is returned"
        if self._status is not None:
            return f", and it must return {self._status}"
        if not self.ignores_return:
            return ""
        may_say_none = self.result.optional and self.result.is_written and self._function.returns.integer
        return ", and what it returns is ignored" + (" unless --not-found is given" if may_say_none else "")

    @property
    def shape(self) -> CallShape:
        function = self._function
        return CallShape(
            function.name,
            function.returns,
            tuple(zip(self.roles, (each.type for each in function.parameters), strict=True)),
            self._offer.names,
            self._offer.arrays,
            self.result.place,
            self.result.holder,
            self.result.arity,
            self.not_found,
            tuple(self.items),
        )

    def call(self, given: Sequence[Any], memory: Memory, script_items: Items | None = None) -> Any:
        """The result for these values, in the order of the offer. Raises Unfit if a type cannot hold one."""
        return self._call(given, memory, script_items)[0]

    def call_and_read_back(self, given: Sequence[Any], memory: Memory) -> tuple[Any, list[Any]]:
        """The result of a call, and the given values as the call has left them."""
        result, arrays = self._call(given, memory, None)
        return result, [
            arrays[name].read(arrays[name].length, results.bare(type(value))) if name in arrays else value
            for name, value in zip(self._offer.names, given, strict=True)
        ]

    def _call(
        self, given: Sequence[Any], memory: Memory, script_items: Items | None
    ) -> tuple[Any, dict[str, Array]]:
        named, result, needed = dict(zip(self._names, given, strict=True)), self.result, 0
        if self.terms.room:
            needed = self._buffer.needed_room(
                lambda: self._inputs(named, memory),
                lambda arrays: self._function(*self._arguments(named, arrays, memory, None)),
            )
        arrays = self._inputs(named, memory)
        if self._offer.handles:
            memory.entries_stored += len(given) + sum(each.length for each in arrays.values())
        self._buffer.provide(arrays, given, memory, needed)
        returned = self._function(*self._arguments(named, arrays, memory, script_items))
        if self.not_found is not None and self._is_not_found(returned, given, arrays):
            return None if result.optional else Opaque("no result, since its status says it failed"), arrays
        if self._status is not None and returned != self._status:
            return Opaque(f"a status of {returned}, and not {self._status}"), arrays
        read = self._read(returned, given, arrays, memory, script_items)
        if self.terms.with_return:
            return (bool(returned) if self._function.returns.kind == "bool" else returned, read), arrays
        return read, arrays

    def _inputs(self, named: dict[str, Any], memory: Memory) -> dict[str, Array]:
        arrays = {name: self._array(name, named[name], memory) for name in self._offer.arrays}
        if len(arrays) > len(self._measured) > 0:
            self._require_equal_lengths(named, arrays)
        return arrays

    def _array(self, name: str, value: Any, memory: Memory) -> Array:
        type, constant = self.types[name], self._constants.get(name)
        value = bytes(value) if value.__class__ is bytearray else value
        if isinstance(value, (str, bytes)) and values.holds_characters(type):
            return values.string(value, type, name not in self._measured, memory, constant)
        if not isinstance(value, (list, tuple, bytes)) or not (
            self._measured and (type.size or self._is_sized)
        ):
            raise values.cannot_pass(value)
        return values.array(value, type, memory, constant)

    def _require_equal_lengths(self, named: dict[str, Any], arrays: dict[str, Array]) -> None:
        """Raise Unfit if the arrays differ in length, though a list must share another's length parameter."""
        shares = any(
            not isinstance(named[name], (str, bytes)) or not values.holds_characters(self.types[name])
            for name in arrays
            if name not in self._measured
        )
        if shares and len({each.length for each in arrays.values()}) > 1:
            raise Unfit

    def _arguments(
        self, named: dict[str, Any], arrays: dict[str, Array], memory: Memory, script_items: Items | None
    ) -> list[Any]:
        types, passed = self.types, dict(named)
        for name, array in arrays.items():
            passed[name] = array.start
        for role, name in self._lengths:
            passed[role] = values.number(arrays[name].length, types[role])
        for name in self._ends:
            passed[f"{name}_end"] = arrays[name].start + arrays[name].length * arrays[name].item_size
        for name in self._numbers:
            passed[name] = values.number(named[name], types[name])
        for name in self._offer.handles:
            handle = named[name]
            if script_items and not isinstance(handle, ffi.CData):  # An item that an earlier call gave back.
                passed[name] = script_items.pointer(handle) if isinstance(handle, int) else ffi.NULL
        if self.items or self._callbacks or self._is_sized:
            self._add_generic(passed, self._first(arrays), memory, script_items)
        arguments = list(map(passed.get, self.roles))
        for at, value in self._literals:
            arguments[at] = value
        for number, at in enumerate(self._scratches):
            arguments[at] = room.scratch(number)
            size = self._function.parameters[at].type.size or ITEM.size
            lengths = (arrays[name].length for name in self._offer.arrays)
            memory.fill(arguments[at], min(room.VAST_BYTES, ample_room(lengths) * size))
        return arguments

    def _first(self, arrays: dict[str, Array]) -> Array | None:
        return arrays[self._offer.arrays[0]] if self._offer.arrays else None

    def _add_generic(
        self, passed: dict[str, Any], first: Array | None, memory: Memory, script_items: Items | None
    ) -> None:
        """Add items, their size and callbacks to `passed`. Items take the type of the first array, if any."""
        is_like_first = (
            first is not None and script_items is None and (first.length or first.type is not ITEM)
        )
        if first and is_like_first:
            element = first.type
        else:
            element = values.item_type(passed[name] for name in self.items)
        for name in self.items:
            if script_items:
                passed[name] = script_items.pointer(passed[name])
            else:
                passed[name] = values.array([passed[name]], element, memory, None).start
        if self._is_sized:
            passed["item_size"] = first.item_size if first else element.size
        for role in self._callbacks:
            passed[role] = callbacks.pointer(role, self.types[role], element.element)
        if self._callbacks:
            passed.setdefault("context", callbacks.context())

    def _is_not_found(self, returned: Any, given: Sequence[Any], arrays: dict[str, Array]) -> bool:
        gives, value = self._function.returns, self.not_found
        if value == "length" and (first := self._first(arrays)):
            end = self._offer.end(given) if self._offer.end else first.length
            if gives.pointer:
                return end >= 0 and address(returned) == address(first.start) + end * first.item_size
            return bool(returned == gives.wrap(end))
        return gives.integer and returned == gives.wrap(value if isinstance(value, int) else -1)

    def _read(
        self,
        returned: Any,
        given: Sequence[Any],
        arrays: dict[str, Array],
        memory: Memory,
        script_items: Items | None,
    ) -> Any:
        """The result, from wherever the function has left it."""
        result, gives = self.result, self._function.returns
        if result.place == "sequence":
            return self._sequence(returned, given, arrays, memory)
        if result.place == "entries":
            out = arrays["out"]
            if not memory.require_written(out.start, out.length, optional=True):
                return None if self.not_found is None else Opaque("junk in out, though it claims a result")
            written = out.read(out.length, list)
            if script_items and self.types["out"].target:
                written = [script_items.value(ffi.cast("void *", each)) for each in written]
            if result.arity:
                return list(map(bool, written)) if result.of_bools else written
            return self._number(written[0], out.type)
        if gives.pointer and result.hints == {bool}:
            return bool(returned)
        if result.place == "index":
            return _index(returned, arrays[result.holder], result.holder)
        if result.place == "item" and script_items:
            return script_items.value(returned)
        if result.place == "pointee":
            return self._number(values.number_at(returned, gives), gives) if returned else None
        if result.place == "string":
            return values.string_at(returned, str if str in result.hints else bytes) if returned else None
        return self._number(returned, gives)

    def _number(self, value: Any, type: CType) -> Any:
        if self.result.enumeration:
            return values.member_for(value, type, self.result.enumeration)
        if self._offer.doubts_minus_one and value == -1:
            return Opaque("-1, which is not a bool")
        hints = self.result.hints
        is_truth = bool in hints or (type.kind == "bool" and self._offer.is_open and int not in hints)
        return bool(value) if is_truth else value

    def _sequence(self, returned: Any, given: Sequence[Any], arrays: dict[str, Array], memory: Memory) -> Any:
        """The sequence that the function has written, or None if it says in some way that there is none."""
        optional = self.result.optional
        if optional and self.not_found is None and self._buffer.is_left_unwritten(arrays, memory):
            return None
        entries = self._buffer.sequence(returned, given, arrays, memory)
        is_empty = not isinstance(entries, Opaque) and not entries
        return (
            None
            if is_empty and optional and (self._offer.empty_is_none or self.not_found == "empty")
            else entries
        )


def constant(role: str, type: CType) -> Any:
    """What `null`, a whole number or a quoted string in `--args` stands for."""
    if role == "null":
        return ffi.NULL
    if (text := quoted_string(role)) is not None:
        return (
            values.literal(text, type.size or 1) if type.pointer else int(ffi.cast(type.element, ord(text)))
        )
    return type.wrap(int(role)) if type.integer else int(role)


def _index(pointer: Any, array: Array, name: str) -> int | Opaque | None:
    """The index that a pointer into the array stands for, from -1 to the array's length. NULL gives None."""
    if not pointer:
        return None
    index, rest = divmod(address(pointer) - address(array.start), array.item_size)
    if not -1 <= index <= array.length:
        return Opaque(f"a pointer outside the {name}")
    return Opaque(f"a pointer into the middle of {name}[{index}]") if rest else index
