"""What a language must supply, for code in that language to be checked."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from ..calling import Calling
from ..worker.binding import Adapter, BoundCall, Variation
from ..worker.caller import Caller, CallerFor, CallRecord
from ..worker.request import Request

Code = TypeVar("Code")
"""Whatever a language's loaded code is, such as a function or a running program."""


@dataclass
class Loader(ABC, Generic[Code]):
    """The worker's `Load` function for one implementation. Each language has a subclass.

    A loader is made in the checker and called in the worker, so that loading cannot harm the checker.
    """

    calling: Calling
    request: Request

    @abstractmethod
    def load(self) -> Code:
        """Load the code. This happens once in each worker process. Raise a RefineError if it cannot be."""

    @abstractmethod
    def bind(self, code: Code, request: Request, adapter: Adapter | None) -> BoundCall:
        """Wrap the code as the request says. This happens again for each variation that is tried.

        The call's `run` passes what the code returns through `request.result`, and applies `--not-found`. If
        the language has exceptions, `request.catching` makes results of those in `request.raises`.

        An adapter is given only if one of the `conventions` of an earlier binding had it.
        """

    def caller(self, code: Code, call: BoundCall, record: CallRecord) -> Caller:
        """The caller for what `bind` gave. Override this to trace the code, or to measure its coverage."""
        return Caller(call, record)

    def __call__(self, record: CallRecord) -> CallerFor:
        code = self.load()

        def caller_for(variation: Variation | None) -> Caller:
            varied = variation or Variation()
            options = varied.applied(self.request.options)
            request = replace(self.request, options=options)
            call = self.calling.call_any(lambda request: self.bind(code, request, varied.adapter), request)
            return self.caller(code, call, record)

        return caller_for
