"""How an object is called, in Python and in C."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..calling import Calling
from ..options import Options
from ..values.parts import is_number
from ..worker.binding import Binding, BoundCall
from ..worker.request import Request
from .domain import Scripts
from .in_python import subject_in_python
from .model import Model
from .pasting.transcript import transcribed
from .running import stepwise
from .script import Script

if TYPE_CHECKING:
    from ..c.building.locating import Defined
    from ..c.calling.function import CFunction


@dataclass(frozen=True)
class ObjectCalling(Calling):
    """Runs scripts on an implementation, and writes a failing one as code to paste."""

    model: Model
    sequences: Mapping[str, tuple[str, ...]]
    """By operation, the names of the arguments that are not numbers."""

    def call_python(self, function: Callable[..., Any], request: Request) -> BoundCall:
        return stepwise(self.model, subject_in_python(self.model, function, request), request)

    def c_names(self, name: str, defined: "Defined", options: Options) -> dict[str, str]:
        from .for_c.names import c_names

        return c_names(self.model, self.sequences, name, defined(), options)

    def call_c(self, function: "CFunction", request: Request) -> BoundCall:
        from .in_c import subject_in_c

        return stepwise(self.model, subject_in_c(self.model, self.sequences, function, request), request)

    def script(self, input: Script, result: Any, result_of: Callable[[Any], Any], binding: Binding) -> str:
        assert binding.writer is not None
        return binding.writer.written(transcribed(self.model, input, result, result_of))


def for_objects(domain: Scripts) -> ObjectCalling:
    sequences = {
        operation: tuple(name for name, pool in each.items() if pool and not is_number(pool[0]))
        for operation, each in domain.examples.items()
    }
    return ObjectCalling(domain.model, sequences)
