"""The target `exec:COMMAND`: a program that reads one JSON input a line, and writes one result a line."""

import functools
import json
import shlex
import typing
from dataclasses import dataclass
from typing import Any

from ..calling import Calling
from ..errors import RefineError
from ..specs.spec import Spec
from ..values.raised import Raised
from ..values.showing import describe
from ..worker.binding import Binding, BoundCall
from ..worker.launch import Fork
from ..worker.outcome import Language
from ..worker.process import Worker
from ..worker.request import Request, most_items
from .command_process import CommandRunner
from .target import Prepared, Target

PREFIX = "exec:"


@dataclass(frozen=True)
class Command(Target):
    @property
    def language(self) -> Language:
        return "exec"

    def prepare(self, spec: Spec, request: Request, calling: Calling | None = None) -> Prepared:
        """Make a worker that runs the program. The caller closes it."""
        command = self.name.removeprefix(PREFIX)
        try:
            if not shlex.split(command):
                raise ValueError("there is no command")
        except ValueError as error:
            raise RefineError(
                f"cannot read {self.name}: {error}. Write it as in 'exec:node find.js'."
            ) from None
        if spec.domain.operations:
            raise RefineError(
                f"{spec.name} is about an object, and exec: is for functions. Check a Python class whose "
                "methods talk to the program."
            )
        loader = functools.partial(_load, command, spec, request, _not_found(spec, request))
        return Prepared(Worker(loader, Fork(), request, request.abstraction is not None), self.name)


def _not_found(spec: Spec, request: Request) -> int | None:
    """The number that stands for null, if one does."""
    stated, optional = request.options.not_found, type(None) in typing.get_args(spec.returns)
    if stated is None:
        return -1 if optional and spec.built_in else None
    if not optional or not str(stated).removeprefix("-").isdecimal():
        raise RefineError(
            f"--not-found {stated} does not apply. With exec: it takes a whole number, for a spec whose "
            "result may be null."
        )
    return int(stated)


def _load(command: str, spec: Spec, request: Request, not_found: int | None) -> tuple[BoundCall, None]:
    program, domain = CommandRunner(command), spec.domain

    def run(input: Any) -> Any:
        line = json.dumps(domain.codec.to_json(input, request.limits))
        answer = program.answer(line.encode())
        try:
            result = spec.read_result(json.loads(answer))
        except (ValueError, RecursionError, RefineError):
            raise RefineError(
                f"{command} answered {describe(answer.decode(errors='replace'), 200)} to {line:.200}. "
                "Write one result a line to standard output, in JSON, and all else to standard error."
            ) from None
        if type(result) is int and result == not_found:
            result = None
        if type(result) is Raised:
            return result
        return request.result(result, list(input), most_items(domain.work(input)))

    reading = "with one JSON input a line" + f"; {not_found} or null is not found" * (not_found is not None)
    return BoundCall(run, Binding(reading, request.limits)), None
