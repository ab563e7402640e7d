"""How a search function is called, in Python and in C."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from refine.targets.c.function import CFunction
from refine.targets.calling import Call, Calling, Request

from . import in_c, in_python


@dataclass(frozen=True)
class TextCalling(Calling):
    roles: tuple[str, ...]

    def call_python(self, function: Callable[..., Any], request: Request) -> Call:
        return in_python.call_python(function, self.roles, request)

    def call_c(self, function: CFunction, request: Request) -> Call:
        return in_c.call_c(function, self.roles, request)
