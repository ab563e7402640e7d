"""How a search function is called, in Python and in C."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from refine.calling import Calling, Demand
from refine.worker.binding import BoundCall
from refine.worker.request import Request

from . import in_python
from .cases import TextInput

if TYPE_CHECKING:
    from refine.c.calling.function import CFunction


@dataclass(frozen=True)
class TextCalling(Calling):
    """Calls code on a text domain's inputs. `roles` are the names of the spec's arguments."""

    roles: tuple[str, ...]

    @property
    def own_options(self) -> tuple[str, ...]:
        return ("form",)

    def demand(self, input: TextInput) -> Demand:
        text, pattern = input[0], input[-1]
        if not 0 < len(pattern) <= len(text):
            return Demand.NONE
        if len(input) == 1:
            is_telling = len(set(pattern)) > 1 and pattern[0] in pattern[1:]
        else:
            is_telling = len(pattern) > 1 and text.find(pattern) > 0
        return Demand.MUCH if is_telling else Demand.SOME

    def call_python(self, function: Callable[..., Any], request: Request) -> BoundCall:
        return in_python.call_python(function, self.roles, request)

    def call_c(self, function: "CFunction", request: Request) -> BoundCall:
        from . import in_c

        return in_c.call_c(function, self.roles, request)
