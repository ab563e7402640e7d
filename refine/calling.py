"""The interface between a domain's inputs and the code that is called on them."""

import enum
import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from typing import Any

from .c.calling.function import CFunction
from .inputs.domain import Domain
from .worker.binding import Binding, BoundCall
from .worker.request import Request


class Demand(enum.IntEnum):
    """How well code must understand the form of an input, to get the result right."""

    NONE = 0
    """It need hardly look at the input."""
    SOME = 1
    MUCH = 2
    """Neither luck nor doing nothing is likely to give the right result."""


class Calling(ABC):
    """How implementations are called on a domain's inputs. It is sent to the worker, and used there."""

    has_forms = False
    """Whether `--form` applies."""
    has_directions = False
    """Whether `--undirected` applies."""

    @abstractmethod
    def call_python(self, function: Callable[..., Any], request: Request) -> BoundCall: ...

    @abstractmethod
    def call_c(self, function: CFunction, request: Request) -> BoundCall: ...

    def c_names(self, name: str, defined: Callable[[], Collection[str]]) -> dict[str, str]:
        """By role, the C functions that a target's name stands for. The main one's role is ""."""
        return {"": name}

    def demand(self, input: Any) -> Demand:
        """How well code must understand the input's form, to get the result right."""
        return Demand.SOME

    def script(self, input: Any, result: Any, result_of: Callable[[Any], Any], binding: Binding) -> str:
        """Code that shows a failure, if one call does not. `result_of` tries another input."""
        return ""


@functools.singledispatch
def calling_for(domain: Domain) -> Calling:
    """How code is called on the domain's inputs. The module that knows registers its kind of domain here."""
    raise NotImplementedError(f"no calling is registered for {type(domain).__name__}")
