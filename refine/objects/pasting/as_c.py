"""A failing script as C, to paste into a test that includes assert.h and stdint.h."""

import enum
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...c.calling import callbacks, items, values
from ...c.calling.shape import CallShape, ample_room, capacity_for
from ...c.prototypes.prototype import CType
from ...options import quoted_string
from ...values.parts import ATOMS
from ..for_c.items import ItemRules
from ..for_c.lifetime import buffer_bytes
from ..script import Earlier, Step
from .transcript import Line, Transcript, variable_for

_COMPARISON = """
    /* Any number of the right sign is allowed. */
    const int below[] = {{-1, -2, -129, -256, -32769, -65536, -2147483647 - 1}};
    const int above[] = {{2, 1, 128, 256, 32768, 65536, 2147483647}};
    int which = ({a_bits} % 7 + {b_bits} % 7 * 3) % 7;
    return {a} < {b} ? below[which] : {a} > {b} ? above[which] : 0;
"""
_RELATIONS = {"compare": _COMPARISON, "equal": " return {a} == {b}; ", "less": " return {a} < {b}; "}
_ALLOCATION = """static int64_t *items[{count}];
for (int i = 0, j; i < {count}; i++) {{ /* Allocate the items, and sort their addresses. */
    int64_t *item = __builtin_malloc(sizeof *item);
    for (j = i; j && (uintptr_t)items[j - 1] > (uintptr_t)item; j--) items[j] = items[j - 1];
    items[j] = item;
}}"""


def entries_of(steps: int, arguments: Iterable[Any]) -> int:
    """The most that a script can put into an object: an entry for each step, and those of its arrays."""
    return steps + sum(len(_parts(each)) for each in arguments if isinstance(each, (str, bytes, list, tuple)))


@dataclass(frozen=True)
class CWriter:
    """Writes a transcript as C statements."""

    create: CallShape
    end: CallShape | None
    shapes: Mapping[str, CallShape]
    by_address: frozenset[str]
    """The operations that take the address of the pointer to the object."""
    rules: ItemRules
    is_static: bool
    """Whether the object lives in static variables, and has no handle."""

    def written(self, transcript: Transcript) -> str:
        arguments = [each for line in transcript.lines for each in line.arguments]
        shared_values = self.rules.shared_values(map(_step, transcript.lines))
        passed = [self._items(line, shared_values) for line in transcript.lines]
        table = _ItemTable([each for of_line in passed for each in of_line])
        body, origin = list[str](), None
        for line, of_line in zip(transcript.lines, passed, strict=True):
            subject = "(void *)&subject" if line.method.name in self.by_address else "subject"
            given = {"subject": subject} | {each.name: table.code_for(each) for each in of_line}
            call = _Call(self.shapes[line.method.name], line, transcript.allowed, origin, table, given)
            body += call.statements(transcript)
            if origin is None and call.gives_address and line.role == "choice":
                origin = line.result
        if any(line.role == "choice" for line in transcript.lines):
            body = ["do {", *(f"    {each}" for each in body), "} while (0);"]
        if self.end:
            body.append(f"{_call(self.end, {})};")
        beginning = self._beginning(entries_of(transcript.length, arguments), transcript.new)
        return "\n".join([*self._callbacks(transcript, table), *table.statements(), *beginning, *body])

    def _items(self, line: Line, shared_values: list[Any] | None) -> list["_Item"]:
        shape, separate = self.shapes[line.method.name], self.rules.separate(_step(line), shared_values)
        looked_up = self.rules.looked_up[line.method.name]
        return [
            _Item(name, int(values.number(value, values.ITEM)), at in separate, at in looked_up)
            for at, (name, value) in enumerate(zip(line.method.parameters, line.arguments, strict=True))
            if name in shape.items and type(value) is not Earlier
        ]

    def _callbacks(self, transcript: Transcript, table: "_ItemTable") -> list[str]:
        shapes = [self.create, self.end, *(self.shapes[line.method.name] for line in transcript.lines)]
        defined = {
            role: _callback(role, type)
            for shape in filter(None, shapes)
            for role, type in shape.parameters
            if role in callbacks.MEANINGS and role not in shape.names
        }
        # To free an item that is given twice would fail right code. It is done only to repeat a crash.
        is_safe = not table.has_repeats or all(line.role != "wrong" for line in transcript.lines)
        are_copied = any("item_size" in shape.types for shape in shapes if shape)
        if "destroy" in defined and table.values and is_safe and not are_copied:
            defined["destroy"] = "void item_destroy(void *item) { __builtin_free(item); }"
        heading = "/* Unless the compiler is gcc, move these functions above the test. */"
        return [heading, *defined.values(), ""] if defined else []

    def _beginning(self, entries: int, new: Mapping[str, Any]) -> list[str]:
        """The statements that create the object, with room for this many entries."""
        create, types, lines = self.create, self.create.types, []
        given = {"capacity": str(capacity_for(create, entries)), "buffer": "(void *)buffer"}
        given["buffer_end"] = "(void *)(buffer + sizeof buffer)"
        given |= {name: _literal(values.number(value, types[name])) for name, value in new.items()}
        if self.is_static:
            lines.append(
                "/* Run this before any other use of the code, which keeps its state in variables. */"
            )
        if not create.function:
            return lines
        if "buffer" in types:
            lines.append(
                f"static _Alignas(16) char buffer[{buffer_bytes(create, entries, [*new.values()])}];"
            )
            lines.append("__builtin_memset(buffer, 0xa5, sizeof buffer);")
        if "subject" in types:
            pointer = types["subject"].declaring()
            struct = pointer.removesuffix(" *") if pointer.endswith(" *") else f"__typeof__(*({pointer})0)"
            lines.append(f"{struct} object;")
            lines.append("void *subject = __builtin_memset(&object, 0xa5, sizeof object);")
        elif "subject_address" in types:
            lines.append("void *subject = 0;")
        elif not self.is_static:
            return [*lines, f"void *subject = {_call(create, given)};"]
        return [*lines, f"{_call(create, given)};"]


def _step(line: Line) -> Step:
    return Step(line.method.name, line.arguments)


class _Item(NamedTuple):
    """An argument that is passed as a `void *`."""

    name: str
    value: int
    is_separate: bool
    is_looked_up: bool


class _ItemTable:
    """The array `items` of a pasted script. Its addresses are in the order that `Items` gives them."""

    def __init__(self, passed: Sequence[_Item]) -> None:
        shared = [each.value for each in passed if not each.is_separate]
        self._shared = items.listed(shared)
        given = [each.value for each in passed if not (each.is_separate or each.is_looked_up)]
        self.has_repeats = len(given) > len(set(given))
        self.values = self._shared + [each.value for each in passed if each.is_separate]
        self._separate = itertools.count(len(self._shared))

    def code_for(self, item: _Item) -> str:
        """The expression for an item. Ask once for each, in the order of the script."""
        return f"items[{next(self._separate) if item.is_separate else self._shared.index(item.value)}]"

    def statements(self) -> list[str]:
        if not self.values:
            return []
        lines = [_ALLOCATION.format(count=len(self.values))]
        lines.append(" ".join(f"*items[{at}] = {_literal(each)};" for at, each in enumerate(self.values)))
        if self.has_repeats:
            lines.append(
                "/* If the object frees an item that it gets twice, give it a copy the second time. */"
            )
        return lines


def _call(shape: CallShape, given: Mapping[str, str]) -> str:
    """The C expression for a call. `given` has the code for the roles that differ from call to call."""
    usual = {role: f"(void *)item_{role}" for role in callbacks.MEANINGS}
    usual |= {
        "null": "0",
        "context": "0",
        "item_size": "sizeof(int64_t)",
        "subject_address": "(void *)&subject",
    }
    code = usual | dict(given)
    arguments = [code[role] if role in code else _constant(role, type) for role, type in shape.parameters]
    return f"{shape.function}({', '.join(arguments)})"


def _constant(role: str, type: CType) -> str:
    """The C expression for a whole number or a quoted string in `--args`."""
    text = quoted_string(role)
    if text is None:
        return role
    if not type.pointer:
        return str(ord(text))
    if type.size <= 1:
        return f"(void *){_literal(text)}"
    return f"(void *)({type.element}[]){{{', '.join(map(str, [*_parts(text, type), 0]))}}}"


def _callback(role: str, type: CType) -> str:
    """The definition of a function that does what the one in callbacks.c does."""
    if role not in callbacks.READING_ITEMS:
        return f"void item_{role}(void *item) {{ (void)item; }}"
    item, passing = callbacks.item_type(role, type), callbacks.passing(role, type)
    item = item if item.size else values.ITEM
    declared, read = (f"{item.element} ", "") if passing == "value" else (f"const {item.element} *", "*")
    a, b = f"{read}a", f"{read}b"
    if role == "hash":
        hashed = f"(uint64_t)({_bits(a, item)} >> 1) * 0x9e3779b97f4a7c15 >> 33"
        return f"uint64_t item_hash({declared}a) {{ return {hashed}; }}"
    body = _RELATIONS[role].format(a=a, b=b, a_bits=_bits(a, item), b_bits=_bits(b, item))
    if passing == "context":
        context_first = " if (!a) { a = b; b = c; }"
        return f"int item_{role}({declared}a, {declared}b, {declared}c) {{{context_first}{body}}}"
    return f"int item_{role}({declared}a, {declared}b) {{{body}}}"


def _bits(code: str, type: CType) -> str:
    """The expression for the bits of a number, as an unsigned integer. Adding 0 turns -0.0 into 0.0."""
    unsigned = f"uint{8 * type.size}_t"
    if type.kind == "float":
        return f"(union {{ {type.element} real; {unsigned} bits; }}){{{code} + 0}}.bits"
    return f"({unsigned}){code}"


class _Call:
    """Writes one line of a transcript. Addresses vary, so each is an offset from the first, `origin`."""

    def __init__(
        self,
        shape: CallShape,
        line: Line,
        allowed: Sequence[Any],
        origin: int | None,
        table: _ItemTable,
        given: Mapping[str, str],
    ) -> None:
        """`given` has the code for the object and for the items, by role."""
        self._given = given
        self._shape, self._line, self._origin, self._table = shape, line, origin, table
        self._arguments = dict(zip(shape.names[1:], line.arguments, strict=True))
        is_pointer = shape.returns.pointer and shape.place == "returned"
        self.gives_address = is_pointer and type(line.result) is int
        taken = [part for each in (*allowed, line.result) for part in _parts(each)]
        self._unwritten = next(each for each in itertools.count(91) if each not in taken)

    def statements(self, transcript: Transcript) -> list[str]:
        shape, line = self._shape, self._line
        before, call = self._prepared()
        in_out = shape.place == "entries"
        steps = before
        is_read = line.role != "call" and not (in_out and shape.not_found is None)
        if shape.returns.pointer and is_read:
            steps.append(f"char *got = (char *){call};")
        elif is_read and shape.returns.size:
            steps.append(f"long double got = {call};")  # This type holds every number exactly.
        elif line.variable and not in_out:
            steps.append(f"{line.variable} = {call};")
        else:
            steps.append(f"{call};")
        if line.variable and (in_out or line.role != "call"):
            steps.append(f"{line.variable} = {'out[0]' if in_out else 'got'};")
        declared = []
        if line.variable:
            declared.append(f"{self._entry_type if in_out else shape.returns} {line.variable};")
        if line.role == "choice" and self.gives_address and self._origin is None:
            declared.append("uintptr_t origin;")
            steps += ["origin = (uintptr_t)got;", "if (!got) break;"]
        elif line.role == "choice":
            steps.append(f"if (!({self._is(line.result)})) break;")
        elif line.role == "wrong":
            steps.append(f"assert({self._condition(transcript)});")
        return [*declared, steps[0] if len(steps) == 1 else "{ " + " ".join(steps) + " }"]

    def _condition(self, transcript: Transcript) -> str:
        """The condition to assert, which the wrong result does not meet."""
        shape, allowed = self._shape, transcript.allowed
        if transcript.all_allowed and not self.gives_address:
            return " || ".join(map(self._is, allowed))
        if shape.place == "sequence" and not isinstance(self._line.result, (list, str, bytes, type(None))):
            return f"got >= 0 && got <= sizeof {shape.holder} / sizeof *{shape.holder}"
        if shape.place == "item" and not isinstance(self._line.result, (int, type(None))):
            is_item = [
                f"(got == (char *)items[{at}] && *items[{at}] == {_literal(each)})"
                for at, each in enumerate(self._table.values)
            ]
            return " || ".join(["!got", *is_item])
        return f"!({self._is(self._line.result)})"

    @property
    def _entry_type(self) -> str:
        out = self._shape.types["out"]
        if out.target:
            return "int64_t *"
        return out.element if out.size else "int64_t"

    def _argument(self, name: str, value: Any) -> str:
        if name in self._given:
            return self._given[name]
        if isinstance(value, enum.Enum):
            value = values.number(value, self._shape.types[name])
        return _literal(value)

    def _prepared(self) -> tuple[list[str], str]:
        """The declarations of the call's arrays, and the call itself."""
        shape, before, lengths = self._shape, [], []
        given = {name: self._argument(name, each) for name, each in self._arguments.items()}
        given["subject"] = self._given["subject"]
        for name in shape.arrays:
            value, type = self._arguments[name], shape.types[name]
            parts, element = _parts(value, type), type.element if type.size else "int64_t"
            if isinstance(value, (str, bytes)) and type.size <= 1:
                element = "char"
            else:
                terminator = [0] if isinstance(value, str) or not parts else []
                given[name] = "{" + ", ".join(map(_literal, parts + terminator)) + "}"
            # The object may keep the pointer, so the array outlives the call.
            before.append(f"static {element} {name}_[] = {given[name]};")
            given |= {name: f"(void *){name}_", f"{name}_length": str(len(parts))}
            given.setdefault(f"{name}_end", f"(void *)({name}_ + {len(parts)})")
            lengths.append(len(parts))
        if "out" in shape.types:
            room = shape.arity or (ample_room(lengths) if shape.place == "sequence" else 1)
            junk = 0 if shape.types["out"].target else self._unwritten
            before.append(f"{self._entry_type} out[{room}] = {{{junk}}};")
            given |= {"out": "(void *)out", "out_length": str(room)}
        return before, _call(shape, given)

    def _is_none(self) -> str:
        """The condition that the call's return value stands for None."""
        shape, gives = self._shape, self._shape.returns
        if gives.pointer or not gives.size:
            return "!got" if gives.pointer else "1"
        if shape.not_found == "length":
            return _equal("got", len(_parts(self._arguments[shape.arrays[0]], shape.types[shape.arrays[0]])))
        found = _equal("got", gives.wrap(shape.not_found if isinstance(shape.not_found, int) else -1))
        return f"(got == 0 || {found})" if shape.not_found == "empty" else found

    def _is_written(self, result: Any) -> str:
        """The condition that `out` holds this number or tuple."""
        shape = self._shape
        if shape.types["out"].target:
            written = "!out[0]" if result is None else f"out[0] && {_equal('*out[0]', result)}"
        else:
            parts = [self._unwritten] if result is None else _parts(result)
            written = " && ".join(_equal(f"out[{at}]", each) for at, each in enumerate(parts))
        if shape.not_found is None:
            return written
        return f"({self._is_none()} || {written})" if result is None else f"!({self._is_none()}) && {written}"

    def _is(self, result: Any) -> str:
        """The condition that the call gave this result."""
        shape, gives = self._shape, self._shape.returns
        array = "out" if shape.holder == "out" else f"{shape.holder}_"
        if isinstance(result, enum.Enum):
            result = values.number(result, shape.types["out"] if shape.place == "entries" else gives)
        if shape.place == "entries":
            return self._is_written(result)
        if result is None:
            return self._is_none()
        if shape.place == "sequence":
            holder = shape.types[shape.holder]
            cast = "(uint8_t)" if isinstance(result, (str, bytes)) and holder.size <= 1 else ""
            entries = [_equal(f"{cast}{array}[{at}]", each) for at, each in enumerate(_parts(result, holder))]
            return " && ".join([f"got == {len(entries)}", *entries] if gives.integer else entries) or "1"
        if gives.pointer and type(result) is bool:
            return _equal("got", result)
        if shape.place == "item":
            return f"got && {_equal('*(int64_t *)got', result)}"
        if shape.place == "pointee":
            return f"got && {_equal(f'*({gives.element} *)got', result)}"
        if shape.place == "string":
            return f"got && !__builtin_strcmp(got, {_literal(result)})"
        if shape.place == "index":
            return f"got == (char *)({array} + {result})" if type(result) is int else "0"
        if gives.pointer and self._origin is not None:
            return f"(intptr_t)((uintptr_t)got - origin) == {result - self._origin}"
        return _equal("(uintptr_t)got" if gives.pointer else "got", result) if gives.size else "0"


def _parts(value: Any, type: CType | None = None) -> list[Any]:
    """The entries of the value as a C array. A string's are bytes, unless the type is a wide character."""
    if isinstance(value, str) and type and type.character:
        return list(memoryview(values.encoded(value, type.size)).cast("H" if type.size == 2 else "I"))
    if isinstance(value, str):
        return list(values.encoded(value, 1))
    return list(value) if isinstance(value, (bytes, list, tuple, set, frozenset)) else [value]


def _equal(code: str, value: Any) -> str:
    if type(value) is bool:
        return f"{code} != 0" if value else f"{code} == 0"
    if type(value) not in (int, float) or (type(value) is int and value.bit_length() > 1000):
        return "0"
    if value != value:
        return f"{code} != {code}"
    is_large = type(value) is int and not -(2**63) < value < 2**63
    return f"{code} == {value}.0L" if is_large else f"{code} == {_literal(value)}"


def _literal(value: Any) -> str:
    if type(value) is Earlier:
        return variable_for(value.step)
    if isinstance(value, (str, bytes)):
        plain = (chr(b) if chr(b).isalnum() and b < 128 else f"\\{b:03o}" for b in _parts(value))
        return '"' + "".join(plain) + '"'
    if type(value) is float and not math.isfinite(value):
        return '__builtin_nan("")' if value != value else repr(value).replace("inf", "__builtin_inf()")
    if type(value) is int and not -(2**63) < value < 2**63:
        return f"{value}ULL" if value > 0 else "INT64_MIN"
    if type(value) is bool:
        return repr(int(value))
    return repr(value) if type(value) in ATOMS else ""
