"""The interface between a kind of input and the languages: how code is called on a domain's inputs."""

import enum
import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any

from .errors import RefineError
from .inputs.domain import Domain
from .options import Options
from .worker.binding import Binding, BoundCall
from .worker.request import Request

if TYPE_CHECKING:
    from .c.building.compiling import Hooks
    from .c.building.locating import Defined
    from .c.calling.function import CFunction


class Demand(enum.IntEnum):
    """How well code must understand the form of an input, to get the result right."""

    NONE = 0
    """The code need hardly look at the input."""
    SOME = 1
    MUCH = 2
    """Neither luck nor doing nothing is likely to give the right result."""


class Calling(ABC):
    """Says how implementations are called on a domain's inputs. It is sent to the worker, and used there."""

    @property
    def own_options(self) -> Collection[str]:
        """Which of `options.DOMAIN_OPTIONS` mean something for this domain."""
        return ()

    @abstractmethod
    def call_python(self, function: Callable[..., Any], request: Request) -> BoundCall:
        """Decide what each parameter of a Python function receives, and wrap the function accordingly."""

    def call_c(self, function: "CFunction", request: Request) -> BoundCall:
        """Decide what each parameter of a C function receives, and wrap the function accordingly."""
        raise RefineError(f"the inputs of {request.spec_name} have no form in C. Check a Python adapter.")

    def call_any(self, bind: Callable[[Request], BoundCall], request: Request) -> BoundCall:
        """Bind a call in any language, by `bind`. A domain overrides this to add what holds for them all."""
        return bind(request)

    def c_names(self, name: str, defined: "Defined", options: Options) -> dict[str, str]:
        """By key, the C functions that a target's name stands for. The main one has the key "".

        `defined` gives all the functions in the target's file.
        """
        return {"": name}

    def c_hooks(self) -> "Hooks | None":
        """C files of our own to link with the code, if this domain needs any."""
        return None

    def demand(self, input: Any) -> Demand:
        """How well code must understand this input's form, to get the result right."""
        return Demand.SOME

    def script(self, input: Any, result: Any, result_of: Callable[[Any], Any], binding: Binding) -> str:
        """Code to paste that shows a failure, where that takes several calls. `result_of` runs any input."""
        return ""


@functools.singledispatch
def calling_for(domain: Domain[Any]) -> Calling:
    """How code is called on the domain's inputs.

    For each class of domain, `calling_for.register` takes a function from the domain to its `Calling`.
    """
    raise NotImplementedError(f"no calling is registered for {type(domain).__name__}")
