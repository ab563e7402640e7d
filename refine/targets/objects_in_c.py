"""Making an object in C, and calling the functions that act on it."""

import contextlib
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..domains.scripts.model import Model
from ..domains.scripts.script import Script
from ..errors import RefineError
from .c.convention import Convention
from .c.function import CFunction
from .c.memory import ffi
from .c.prototype import CType
from .calling import Binding, Call, Request
from .options import Options
from .script_in_c import CWriter
from .script_running import results

_CREATE = ("create", "new", "make", "alloc", "init", "open")
_FREE = ("free", "destroy", "delete", "close", "release")
_END = "<free>"


def c_names(model: Model, name: str, defined: Callable[[], Collection[str]]) -> dict[str, str]:
    """The target names the create function, or just the prefix that all the functions share."""
    present, stem, _, last = defined(), *name.rpartition("_")
    creates = name in present and last in _CREATE
    prefix = (f"{stem}_" if stem else "") if creates else name.removesuffix("_") + "_"
    wanted = {"": (last,) if creates else _CREATE, _END: _FREE} | {each: (each,) for each in model.methods}
    found = {}
    for role, words in wanted.items():
        taken = [word for word in words if role == word or word not in model.methods]
        found[role] = next((prefix + word for word in taken if prefix + word in present), "")
        if not found[role]:
            raise RefineError(
                f"there is no C function {' or '.join(prefix + word for word in taken[:2])}. Name the "
                "prefix that the functions share, as in heap.c:heap, or write short ones that call them."
            )
    return found


def call_c(
    model: Model, sequences: Mapping[str, tuple[str, ...]], function: CFunction, request: Request
) -> Call:
    free = function.others[_END]
    sizes = [each.type for each in function.parameters]
    if not function.returns.pointer or len(sizes) > 1 or not all(each.integer for each in sizes):
        raise RefineError(f"{function.name} must return a pointer, and take nothing or a capacity. Wrap it.")
    if [each.type.pointer for each in free.parameters] != [True]:
        raise RefineError(f"{free.name} must take just the pointer. Write a short function that calls it.")
    conventions = {}
    for operation, method in model.methods.items():
        names = ("subject", *method.parameters)
        made = [at for at, maker in method.earlier.items() if function.others[maker].returns.pointer]
        handles = ["subject", *(method.parameters[at] for at in made)]
        typed = method.returns is not Any or not method.observed
        conventions[operation] = Convention(
            function.others[operation],
            names,
            [each for each in sequences[operation] if each not in handles],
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

            yield from results(model, script, invoke, request)

    calls = [
        function.reading(["capacity"] * len(sizes)),
        *(each.reading for each in conventions.values()),
    ]
    text = "\n".join([*calls, free.reading(["subject"])])
    integers = tuple(
        (operation, at, _held_by(kind))
        for operation, method in model.methods.items()
        for at, name in enumerate(method.parameters)
        if (kind := conventions[operation].types[name]).integer
    )
    shapes = {operation: each.shape for operation, each in conventions.items()}
    writer = CWriter(function.name, bool(sizes), free.name, shapes)
    return Call(run, Binding(text, replace(request.limits, integers=integers), writer=writer), stepwise=True)


def _held_by(kind: CType) -> range:
    count = 1 << 8 * kind.size
    return range(-count // 2, count // 2) if kind.signed else range(count)
