"""Running a script on a Python object or a C handle. The spec runs beside it, to say which steps to take."""

import contextlib
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..domains.scripts.domain import Scripts
from ..domains.scripts.following import Follower
from ..domains.scripts.model import Method, Model
from ..domains.scripts.script import Script, Skipped
from ..errors import RefineError
from ..program.source import required_names
from . import python
from .c.convention import Convention
from .c.function import CFunction
from .c.memory import Unfit, ffi
from .c.prototype import CType
from .calling import Binding, Call, Calling, Request
from .options import Options
from .script_code import transcribed
from .script_in_c import CWriter
from .script_in_python import PythonWriter

_CREATE = ("create", "new", "make", "alloc", "init", "open")
_FREE = ("free", "destroy", "delete", "close", "release")
_END = "<free>"


@dataclass(frozen=True)
class Objects(Calling):
    model: Model
    sequences: Mapping[str, tuple[str, ...]]
    """By operation, the arguments that are not numbers."""

    def _results(
        self, script: Script, invoke: Callable[[str, list[Any]], tuple[Any, Any]], request: Request
    ) -> Iterator[Any]:
        """`invoke` gives a result as it is passed on, and as it is compared. A wrong one may be the last."""
        model, follower, returned = self.model, Follower(self.model), dict[int, Any]()

        def result_of(place: int, method: Method, given: list[Any]) -> Any:
            returned[place], result = invoke(method.name, given)
            return request.result(result, given) if method.observed else None

        for place, step in enumerate(script.steps):
            if obstacle := follower.obstacle(place, step):
                yield obstacle
                continue
            method = model.methods[step.operation]
            given = model.arguments(step, follower.worlds[0][0], returned) or []
            try:
                result = request.catching(method.raises, result_of, place, method, given)
            except Unfit:
                yield Skipped("unfit")
                continue
            yield result
            if not follower.follows(place, step, result):
                return

    def call_python(self, function: Callable[..., Any], request: Request) -> Call:
        name = getattr(function, "__name__", "make")
        if required_names(function) not in ([], ["value"]):
            raise RefineError(f"{name} needs arguments. Check a function that makes the object with them.")
        orders = {}
        try:
            specimen = function()
        except Exception as error:
            raise RefineError(f"{name}() raised {error!r}. Check a function that makes the object.") from None
        for operation, method in self.model.methods.items():
            if not callable(getattr(specimen, operation, None)):
                raise RefineError(f"{name}() has no method {operation}. Check a subclass that adds it.")
            order = python.arguments_order(getattr(specimen, operation), method.parameters)
            orders[operation] = [list(method.parameters).index(each) for each in order]

        def run(script: Script) -> Iterator[Any]:
            subject = function()

            def invoke(operation: str, given: list[Any]) -> tuple[Any, Any]:
                result = getattr(subject, operation)(*[given[at] for at in orders[operation]])
                return result, result

            return self._results(script, invoke, request)

        methods = self.model.methods
        calls = (
            f"{each}({', '.join(methods[each].parameters[at] for at in orders[each])})" for each in methods
        )
        return Call(
            run,
            Binding(f"{name}(), then {', '.join(calls)}", request.limits, writer=PythonWriter(name, orders)),
            stepwise=True,
        )

    def c_names(self, name: str, defined: Callable[[], Collection[str]]) -> dict[str, str]:
        """The target names the create function, or just the prefix that all the functions share."""
        present, stem, _, last = defined(), *name.rpartition("_")
        creates = name in present and last in _CREATE
        prefix = (f"{stem}_" if stem else "") if creates else name.removesuffix("_") + "_"
        wanted = {"": (last,) if creates else _CREATE, _END: _FREE} | {
            each: (each,) for each in self.model.methods
        }
        found = {}
        for role, words in wanted.items():
            taken = [word for word in words if role == word or word not in self.model.methods]
            found[role] = next((prefix + word for word in taken if prefix + word in present), "")
            if not found[role]:
                raise RefineError(
                    f"there is no C function {' or '.join(prefix + word for word in taken[:2])}. Name the "
                    "prefix that the functions share, as in heap.c:heap, or write short ones that call them."
                )
        return found

    def call_c(self, function: CFunction, request: Request) -> Call:
        free = function.others[_END]
        sizes = [each.type for each in function.parameters]
        if not function.returns.pointer or len(sizes) > 1 or not all(each.integer for each in sizes):
            raise RefineError(
                f"{function.name} must return a pointer, and take nothing or a capacity. Wrap it."
            )
        if [each.type.pointer for each in free.parameters] != [True]:
            raise RefineError(
                f"{free.name} must take just the pointer. Write a short function that calls it."
            )
        conventions = {}
        for operation, method in self.model.methods.items():
            names = ("subject", *method.parameters)
            made = [at for at, maker in method.earlier.items() if function.others[maker].returns.pointer]
            handles = ["subject", *(method.parameters[at] for at in made)]
            typed = method.returns is not Any or not method.observed
            conventions[operation] = Convention(
                function.others[operation],
                names,
                [each for each in self.sequences[operation] if each not in handles],
                method.returns,
                Options(not_found=request.options.not_found),
                typed,
                handles,
            )
        function.shifts = any(each.takes_bytes for each in conventions.values())

        def run(script: Script) -> Iterator[Any]:
            with function.memory() as memory, contextlib.ExitStack() as ending:
                subject = function(*[min(max(1, len(script.steps)), each.largest) for each in sizes])
                ending.callback(free, subject)

                def invoke(operation: str, given: list[Any]) -> tuple[Any, Any]:
                    result, _ = conventions[operation].call([subject, *given], memory)
                    if isinstance(result, ffi.CData):  # The spec sees a pointer as its address.
                        return result, function.address(result) or None
                    return result, result

                yield from self._results(script, invoke, request)

        calls = [
            function.reading(["capacity"] * len(sizes)),
            *(each.reading for each in conventions.values()),
        ]
        text = "\n".join([*calls, free.reading(["subject"])])
        integers = tuple(
            (operation, at, _held_by(kind))
            for operation, method in self.model.methods.items()
            for at, name in enumerate(method.parameters)
            if (kind := conventions[operation].types[name]).integer
        )
        shapes = {operation: each.shape for operation, each in conventions.items()}
        writer = CWriter(function.name, bool(sizes), free.name, shapes)
        return Call(
            run, Binding(text, replace(request.limits, integers=integers), writer=writer), stepwise=True
        )

    def script(self, input: Script, result: Any, result_of: Callable[[Any], Any], reading: Binding) -> str:
        assert reading.writer is not None
        return reading.writer.written(transcribed(self.model, input, result, result_of))


def _held_by(kind: CType) -> range:
    count = 1 << 8 * kind.size
    return range(-count // 2, count // 2) if kind.signed else range(count)


def for_objects(domain: Scripts) -> Objects:
    sequences = {
        operation: tuple(
            name for name, pool in each.items() if pool and not isinstance(pool[0], (int, float))
        )
        for operation, each in domain.examples.items()
    }
    return Objects(domain.model, sequences)
