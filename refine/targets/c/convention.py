"""How numbers, strings and arrays are passed to any C function, and how its result is read."""

import re
import typing
from collections import abc
from collections.abc import Sequence
from typing import Any

from ...errors import RefineError, SpecError
from ...values.stand_ins import Opaque
from ..options import Options, arranged
from .function import CFunction
from .memory import Memory, Unfit, ffi
from .prototype import CType
from .roles import guess
from .shape import CallShape

_SEQUENCES = (list, tuple, set, frozenset, bytes, str, abc.Sequence, abc.Iterable, abc.Set)


class Convention:
    def __init__(
        self,
        function: CFunction,
        names: Sequence[str],
        sequences: Sequence[str],
        returns: Any,
        options: Options,
        typed: bool,
        handles: Sequence[str] = (),
    ) -> None:
        """`handles` are the pointers that the C code itself made. They are passed back as they came."""
        self._function, self._names, self._sequences, self._handles = function, names, sequences, handles
        extras = [f"{name}_length" for name in (*sequences, "out")] + ["out"]
        if clash := {*names} & {*extras}:
            raise SpecError(f"the spec's parameter {min(clash)} has the name of a C role. Rename it.")
        self.roles = options.roles(names, extras, count=len(function.parameters)) or guess(
            function.parameters, names, handles, sequences
        )
        self.types = {role: each.type for role, each in zip(self.roles, function.parameters, strict=True)}
        example = [f"{name},{name}_length" if name in sequences else name for name in names]
        if "" in self.roles or not {*names} <= {*self.roles} or not all(map(self._fits, self.roles)):
            raise function.unclear(",".join(example))
        self._not_found = -1 if options.not_found is None else options.not_found
        if not re.fullmatch(r"-?\d+", str(self._not_found)):
            raise RefineError(f"--not-found {self._not_found} does not fit this spec. Give a whole number.")
        hints = typing.get_args(returns) if type(None) in typing.get_args(returns) else (returns,)
        self._hints = {typing.get_origin(each) or each for each in hints}
        inner = next((typing.get_args(each) for each in hints if typing.get_args(each)), ())
        self._arity = len(inner) if tuple in self._hints and ... not in inner else 0
        self._of_bools = bool in inner
        gives, writes = function.returns, "out" in self.roles
        self._holder = "out" if writes else sequences[0] if sequences else ""
        void = not (gives.size or gives.pointer)
        in_place = void and bool(sequences) and not self.types[sequences[0]].const
        self._many = not self._hints.isdisjoint(_SEQUENCES) or (
            returns is Any and bool(sequences) and (writes or in_place)
        )
        counted = (self._arity and writes) or (not self._arity and (gives.integer or sequences))
        if self._many and not (self._holder and counted and not gives.pointer):
            raise function.unclear(",".join([*example, "out"]))
        if void and not (typed or self._many or writes or handles):
            raise function.unclear(",".join([*example, "out"]))
        if not (typed or self._many or void or gives.kind != "integer" or writes):
            raise RefineError(
                f"{function.name} returns an integer, which may stand for a bool or for None. "
                "Say which with `returns` in the spec, as in returns=int."
            )
        self._constants = function.note_constants(self.roles, sequences)
        self._implied = self._many and writes and not (self._arity or gives.integer or self._measured("out"))
        """Whether the result is as long as the first array, and the function is told of no more room."""
        self.takes_bytes = any(self.types[name].size <= 1 for name in sequences)
        self.reading = function.reading(self.roles)
        if self._many or writes:
            self.reading += f"; the result is in {self._holder}"
        if self._many and gives.integer and not self._arity:
            self.reading += ", and its length is returned"

    def _fits(self, role: str) -> bool:
        type = self.types[role]
        if role in self._handles:
            return type.pointer
        if role == "out":
            return type.pointer and type.size > 0
        if role in self._sequences:
            return (
                type.pointer
                and type.kind != "struct"
                and (type.size <= 1 or any(map(self._measured, self._sequences)))
            )
        return not type.pointer

    def _measured(self, name: str) -> bool:
        return f"{name}_length" in self.roles

    @property
    def shape(self) -> CallShape:
        return CallShape(
            self._function.name,
            self._function.returns,
            tuple(self.roles),
            self.types,
            tuple(self._names),
            tuple(self._sequences),
            self._holder,
            self._arity,
            self._many,
            int(self._not_found),
        )

    def call(self, values: Sequence[Any], memory: Memory) -> tuple[Any, list[Any]]:
        """The result, and the arguments as they are afterwards. Raises Unfit if a type cannot hold one."""
        given: dict[str, Any] = dict(zip(self._names, values, strict=True))
        lengths: dict[str, int] = {}
        for name in self._sequences:
            given[name], lengths[name] = self._buffer(name, given[name], memory)
            given[f"{name}_length"] = lengths[name]
        if (
            any(self.types[name].size > 1 and not self._measured(name) for name in lengths)
            and len({*lengths.values()}) > 1
        ):
            raise Unfit  # The arrays share one length.
        if "out" in self.types:
            room = given["out_length"] = self._room(lengths)
            terminated = self._implied and self._gives_string(values)
            given["out"] = memory.output(self.types["out"], room + 1 if terminated else room)
        arguments = arranged(given, self.roles)
        for role, argument in zip(self.roles, arguments, strict=True):
            if not self.types[role].pointer:
                _require_fit(self.types[role], [argument])
        returned = self._function(*arguments)
        if self._implied and terminated:
            memory.require_terminator(given["out"], room)
        after = {
            name: self._read(name, given[name], lengths[name], type(value)) if name in lengths else value
            for name, value in zip(self._names, values, strict=True)
        }
        return self._result(returned, given, after, memory), list(after.values())

    def _room(self, lengths: dict[str, int]) -> int:
        """How many entries of a result `out` holds."""
        if self._implied:
            return lengths[self._sequences[0]]
        return self._arity or (1024 + 16 * sum(lengths.values()) if self._many else 1)

    def _gives_string(self, values: Sequence[Any]) -> bool:
        """Whether `out` is bytes that the function may well end with a NUL."""
        if self.types["out"].size > 1 or self.types["out"].kind == "bool":
            return False
        if Any in self._hints:
            return isinstance(values[self._names.index(self._sequences[0])], (str, bytes))
        return not self._hints.isdisjoint((str, bytes))

    def _result(self, returned: Any, given: dict[str, Any], after: dict[str, Any], memory: Memory) -> Any:
        gives, holder = self._function.returns, self._holder
        if holder == "out" and (self._arity or not self._many):
            if not memory.require_written(given["out"], self._arity or 1, optional=True):
                return None
            written = self._read("out", given["out"], self._arity or 1, list)
            return written if self._arity else bool(written[0]) if bool in self._hints else written[0]
        if type(None) in self._hints and gives.integer and returned == gives.wrap(int(self._not_found)):
            return None
        if self._many:
            room = given[f"{holder}_length"]
            count = returned if gives.integer else given[f"{self._sequences[0]}_length"]
            if not 0 <= count <= room:
                return Opaque(f"a count of {count}, with room for {room}")
            if holder == "out":
                memory.require_written(given["out"], count)
            kind = type(after.get(holder, [])) if Any in self._hints else list
            return self._read(holder, given[holder], count, next(iter(self._hints & {bytes, str}), kind))
        if gives.pointer and holder:
            offset = self._function.address(returned) - self._function.address(given[holder])
            return offset // max(1, self.types[holder].size) if returned else None
        return bool(returned) if bool in self._hints or gives.kind == "bool" else returned

    def _buffer(self, name: str, value: Any, memory: Memory) -> tuple[Any, int]:
        type, constant = self.types[name], self._constants.get(name)
        if isinstance(value, (str, bytes)) and type.size <= 1:
            data = value.encode(errors="surrogatepass") if isinstance(value, str) else value
            if not self._measured(name) and b"\0" in data:
                raise Unfit
            return memory.text(data + b"\0" * (not self._measured(name)), constant), len(data)
        if (
            not isinstance(value, (list, tuple, bytes))
            or not type.size
            or not any(map(self._measured, self._sequences))
        ):
            raise _cannot_pass(value)
        _require_fit(type, value)
        return memory.array(type, list(value), constant), len(value)

    def _read(self, role: str, buffer: Any, count: int, kind: type) -> Any:
        type = self.types[role]
        if kind in (bytes, str) and type.size <= 1:
            data = bytes(ffi.buffer(ffi.cast("char *", buffer), count))
            return data if kind is bytes else _decoded(data)
        items = ffi.cast(f"{type.element} *", buffer)[0:count]
        return list(map(bool, items) if type.kind == "bool" or (role == "out" and self._of_bools) else items)


def _decoded(data: bytes) -> str:
    """The inverse of how a string is passed. A byte that is not UTF-8 becomes no ordinary character."""
    try:
        return data.decode(errors="surrogatepass")
    except UnicodeDecodeError:
        return data.decode(errors="surrogateescape")


def _require_fit(type: CType, values: Sequence[Any]) -> None:
    for value in values:
        if not isinstance(value, (int, float) if type.kind == "float" else int):
            raise _cannot_pass(value)
        try:
            kept = ffi.new(f"{type.element} *", value)[0]
        except OverflowError:
            raise Unfit from None
        if kept != value and value == value:
            raise Unfit


def _cannot_pass(value: Any) -> SpecError:
    return SpecError(
        f"cannot pass {value!r:.60} to this C function. Check a Python adapter that converts it, and "
        "calls the function through refine.load_c."
    )
