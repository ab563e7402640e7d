"""Making a Python object, and calling its methods."""

from collections.abc import Callable, Iterator
from typing import Any

from ..domains.scripts.model import Model
from ..domains.scripts.script import Script
from ..errors import RefineError
from ..program.source import required_names
from . import python
from .calling import Binding, Call, Request
from .script_in_python import PythonWriter
from .script_running import results


def call_python(model: Model, function: Callable[..., Any], request: Request) -> Call:
    name = getattr(function, "__name__", "make")
    if required_names(function) not in ([], ["value"]):
        raise RefineError(f"{name} needs arguments. Check a function that makes the object with them.")
    orders = {}
    try:
        specimen = function()
    except Exception as error:
        raise RefineError(f"{name}() raised {error!r}. Check a function that makes the object.") from None
    for operation, method in model.methods.items():
        if not callable(getattr(specimen, operation, None)):
            raise RefineError(f"{name}() has no method {operation}. Check a subclass that adds it.")
        order = python.arguments_order(getattr(specimen, operation), method.parameters)
        orders[operation] = [list(method.parameters).index(each) for each in order]

    def run(script: Script) -> Iterator[Any]:
        subject = function()

        def invoke(operation: str, given: list[Any]) -> tuple[Any, Any]:
            result = getattr(subject, operation)(*[given[at] for at in orders[operation]])
            return result, result

        return results(model, script, invoke, request)

    methods = model.methods
    calls = (f"{each}({', '.join(methods[each].parameters[at] for at in orders[each])})" for each in methods)
    return Call(
        run,
        Binding(f"{name}(), then {', '.join(calls)}", request.limits, writer=PythonWriter(name, orders)),
        stepwise=True,
    )
