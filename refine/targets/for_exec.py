"""The target `exec:COMMAND`: a program that reads one JSON input a line, and writes one result a line."""

import json
import shlex
import typing
from dataclasses import dataclass
from typing import Any

from ..calling import calling_for
from ..errors import RefineError
from ..specs.spec import Spec
from ..values.raised import Raised
from ..values.showing import describe
from ..worker.binding import Adapter, Binding, BoundCall
from ..worker.caller import Load
from ..worker.launch import Fork
from ..worker.request import Request, most_items
from .exec_process import ExecProgram
from .languages import EXEC_PREFIX
from .loader import Loader
from .target import Target


def prepare(target: Target, spec: Spec, request: Request) -> tuple[Load, Fork]:
    """Refuse a command that cannot be read, and a spec that a program cannot implement."""
    command = target.name.removeprefix(EXEC_PREFIX)
    try:
        if not shlex.split(command):
            raise ValueError("there is no command")
    except ValueError as error:
        raise RefineError(
            f"cannot read {target.name}: {error}. Write it as in 'exec:node find.js'."
        ) from None
    if spec.domain.operations:
        raise RefineError(
            f"{spec.name} is about an object, and exec: is for functions. Check a Python class whose "
            "methods talk to the program."
        )
    return ExecLoader(calling_for(spec.domain), request, command, spec), Fork()


@dataclass
class ExecLoader(Loader[ExecProgram]):
    """Starts a program, and passes it each input in the domain's JSON form."""

    command: str
    spec: Spec

    def load(self) -> ExecProgram:
        return ExecProgram(self.command)

    def bind(self, code: ExecProgram, request: Request, adapter: Adapter | None) -> BoundCall:
        not_found = self._not_found(request.options.not_found)
        domain = self.spec.domain

        def run(input: Any) -> Any:
            line = json.dumps(domain.codec.to_json(input, request.limits))
            result = self._read(code.answer(line.encode()), line)
            if type(result) is int and result == not_found:
                result = None
            if type(result) is Raised:
                return result
            return request.result(result, list(input), most_items(domain.work(input)))

        text = "with one JSON input a line"
        if not_found is not None:
            text += f"; {not_found} or null is not found"
        return BoundCall(run, Binding(text, request.limits))

    def _read(self, answer: bytes, question: str) -> Any:
        try:
            return self.spec.read_result(json.loads(answer))
        except (ValueError, RecursionError, RefineError):
            raise RefineError(
                f"{self.command} answered {describe(answer.decode(errors='replace'), 200)} to "
                f"{question:.200}. Write one result a line to standard output, in JSON, and all else to "
                "standard error."
            ) from None

    def _not_found(self, stated: str | int | None) -> int | None:
        """The number that stands for null, if one does. `stated` is the value of `--not-found`."""
        optional = type(None) in typing.get_args(self.spec.returns)
        if stated is None:
            return -1 if optional and self.spec.built_in else None
        if not optional or not str(stated).removeprefix("-").isdecimal():
            raise RefineError(
                f"--not-found {stated} does not apply. With exec: it takes a whole number, for a spec whose "
                "result may be null."
            )
        return int(stated)
