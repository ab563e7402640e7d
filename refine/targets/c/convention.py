"""How numbers, strings and arrays are passed to any C function, and how its result is read."""

import re
import typing
from collections import abc
from collections.abc import Sequence
from typing import Any

from ...errors import RefineError, SpecError
from ...plain import Opaque
from ..options import Options
from .function import CFunction
from .memory import Memory, Unfit, ffi
from .prototype import CType, Parameter

_SEQUENCES = (list, tuple, set, frozenset, bytes, str, abc.Sequence, abc.Iterable, abc.Set)


class Convention:
    """Each parameter has a role: an argument's name, `NAME_length`, `out`, `capacity` or a whole number."""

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
        extras = [*(f"{name}_length" for name in sequences), "out", "capacity"]
        self.roles = options.roles(len(function.parameters), names, extras) or self._guess()
        self.types = {role: each.type for role, each in zip(self.roles, function.parameters, strict=True)}
        pointers = {*sequences, "out"}
        if "" in self.roles or not {*names} <= {*self.roles} or not all(map(self._fits, self.roles)):
            raise function.unclear(",".join(f"{n},{n}_length" if n in pointers else n for n in names))
        hints = typing.get_args(returns) if type(None) in typing.get_args(returns) else (returns,)
        self._hints = {typing.get_origin(each) or each for each in hints}
        self._not_found = options.not_found if options.not_found is not None else -1
        gives = function.returns
        self._many = not self._hints.isdisjoint(_SEQUENCES) or (
            returns is Any and bool(sequences) and ("out" in self.roles or not (gives.size or gives.pointer))
        )
        self._holder = "out" if "out" in self.roles else sequences[0] if sequences else ""
        if (self._many and (not self._holder or gives.pointer)) or not re.fullmatch(
            r"-?\d+", str(self._not_found)
        ):
            raise function.unclear(",".join([*names, "out"]))
        if not (typed or self._many or gives.kind != "integer" or "out" in self.roles):
            raise RefineError(
                f"{function.name} returns an integer, which may stand for a bool or for None. "
                "Say which with `returns` in the spec, as in returns=int."
            )
        self.takes_bytes = any(self.types[name].size <= 1 for name in sequences)
        self.reading = function.reading(self.roles) + f"; the result is in {self._holder}" * (
            self._many or "out" in self.roles
        )

    def _fits(self, role: str) -> bool:
        type = self.types[role]
        if role in self._handles:
            return type.pointer
        if role == "out":
            return type.pointer and type.size > 0
        if role in self._sequences:
            return type.pointer and type.kind != "struct" and (type.size <= 1 or self._measured(role))
        return not type.pointer

    def _measured(self, name: str) -> bool:
        return f"{name}_length" in self.roles

    def _guess(self) -> list[str]:
        """By name, and then in order. A spare integer beside an array is its length."""
        parameters = self._function.parameters
        role_of = {each: each.name for each in parameters if each.name in self._names}

        def deal(candidates: list[Parameter], roles: Sequence[str]) -> None:
            free = [each for each in candidates if each not in role_of]
            role_of.update(zip(free, [each for each in roles if each not in role_of.values()], strict=False))

        pointers = [each for each in parameters if each.type.pointer]
        deal(pointers, [*(name for name in self._names if name in (*self._handles, *self._sequences)), "out"])
        plain = [name for name in self._names if name not in self._sequences and name not in role_of.values()]
        numbers = [each for each in parameters if not each.type.pointer and each not in role_of]
        arrays = [each for each in pointers if role_of.get(each) in self._sequences]
        outs = [each for each in pointers if role_of.get(each) == "out"]
        spare = len(numbers) - len(plain)
        for array in (arrays + outs)[:spare] if spare >= len(arrays) else ():
            at, role = parameters.index(array), role_of[array]
            near = sorted(numbers, key=lambda each: abs(parameters.index(each) - at - 0.25))
            deal(near, ["capacity" if role == "out" else f"{role}_length"])
        deal(numbers, plain)
        return [role_of.get(each, "") for each in parameters]

    def template(self, arguments: Sequence[str]) -> str:
        """The call as a C expression, given the code for each argument."""
        given = dict(zip(self._names, arguments, strict=True))
        for name in self._sequences:
            type = self.types[name]
            given[name] = given[name] if type.size <= 1 else f"({type.element}[]){given[name]}"
            given[f"{name}_length"] = f"sizeof({given[name]})" + (
                " - 1" if type.size <= 1 else f" / {type.size}"
            )
        given |= {"out": "(void *)&out", "capacity": "1"}
        call = f"{self._function.name}({', '.join(given.get(role, role) for role in self.roles)})"
        return (
            f"({{{{ {self.types['out'].element} out = -1; {call}; out; }}}})" if "out" in self.types else call
        )

    def call(self, values: Sequence[Any], memory: Memory) -> tuple[Any, list[Any]]:
        """The result, and the arguments as they are afterwards. Raises Unfit if a type cannot hold one."""
        given: dict[str, Any] = dict(zip(self._names, values, strict=True))
        lengths: dict[str, int] = {}
        for name in self._sequences:
            given[name], lengths[name] = self._buffer(name, given[name], memory)
            given[f"{name}_length"] = lengths[name]
        room = 1024 + 16 * sum(lengths.values()) if self._many else 1
        if "out" in self.types:
            given["out"], given["capacity"] = memory.output(self.types["out"], room), room
        before = bytes(ffi.buffer(given["out"])) if "out" in given else None
        arguments = [given[role] if role in given else int(role) for role in self.roles]
        for role, argument in zip(self.roles, arguments, strict=True):
            if not self.types[role].pointer:
                _require_fit(self.types[role], [argument])
        returned, gives = self._function(*arguments), self._function.returns
        after = [
            self._read(name, given[name], lengths[name], type(value)) if name in lengths else value
            for name, value in zip(self._names, values, strict=True)
        ]
        missing = type(None) in self._hints and gives.integer and returned == gives.wrap(int(self._not_found))
        if self._many:
            first = lengths[self._sequences[0]] if self._sequences else 0
            count, room = returned if gives.integer else first, room if self._holder == "out" else first
            if missing or not 0 <= count <= room:
                return None if missing else Opaque(f"a count of {count}, with room for {room}"), after
            kind = next((each for each in (bytes, str) if each in self._hints), list)
            if self._holder != "out" and Any in self._hints:
                kind = type(values[self._names.index(self._holder)])
            return self._read(self._holder, given[self._holder], count, kind), after
        if "out" in given:
            return None if bytes(ffi.buffer(given["out"])) == before else given["out"][0], after
        if gives.pointer and self._sequences:
            offset = self._function.address(returned) - self._function.address(given[self._holder])
            return offset // max(1, self.types[self._holder].size) if returned else None, after
        if bool in self._hints or gives.kind == "bool":
            return None if missing else bool(returned), after
        return None if missing else returned, after

    def _buffer(self, name: str, value: Any, memory: Memory) -> tuple[Any, int]:
        type = self.types[name]
        if isinstance(value, (str, bytes)) and type.size <= 1:
            data = value.encode(errors="surrogatepass") if isinstance(value, str) else value
            if not self._measured(name) and b"\0" in data:
                raise Unfit
            return memory.text(data + b"\0" * (not self._measured(name))), len(data)
        if not isinstance(value, (list, tuple, bytes)) or not type.size or not self._measured(name):
            raise _cannot_pass(value)
        _require_fit(type, value)
        return memory.array(type, list(value)), len(value)

    def _read(self, role: str, buffer: Any, count: int, kind: type) -> Any:
        type = self.types[role]
        if kind in (bytes, str) and type.size <= 1:
            data = bytes(ffi.buffer(ffi.cast("char *", buffer), count))
            return data if kind is bytes else data.decode(errors="replace")
        return list(ffi.cast(f"{type.element} *", buffer)[0:count])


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
