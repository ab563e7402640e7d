"""How an object is called from several threads, in Python and in C."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ..c.building.compiling import Hooks
from ..c.building.locating import Defined
from ..c.calling.function import CFunction
from ..calling import Calling
from ..errors import RefineError
from ..objects.calling import ObjectCalling, for_objects
from ..objects.in_c import subject_in_c
from ..objects.in_python import subject_in_python
from ..objects.pasting.as_python import PythonWriter
from ..objects.running import ObjectUnderTest
from ..options import Options
from ..worker.binding import BoundCall, Clock
from ..worker.outcome import Outcome
from ..worker.request import Request
from .c.hooks import scheduler_hooks
from .scenarios.domain import Scenarios
from .scenarios.scenario import Scenario

if TYPE_CHECKING:  # The scheduler is imported only by a worker that needs it.
    from .scheduling.monitor import Monitor
    from .scheduling.points import Point

_GRACE_SECONDS = 2
"""The scheduler's watchdog can say more about a hang than the checker, so it gets the time to speak first."""
_IN_PYTHON = ("threads switched between Python's instructions; a call of compiled code was one step",)
_RACES = "data races were looked for, in the code and in a few library functions, such as memcpy and strcmp"
_ONE_ORDER = "only sequentially consistent runs were tried"
_MEMORY = "memory from malloc was checked for use after free and past its end; the sanitizers need one thread"


@dataclass(frozen=True)
class ThreadsCalling(Calling):
    """Runs each scenario on an implementation under many schedules."""

    objects: ObjectCalling

    def call_python(self, function: Callable[..., Any], request: Request) -> BoundCall:
        from .python.monitor import PythonMonitor

        monitor = PythonMonitor()
        subject = subject_in_python(self.objects.model, function, request, monitor.call)
        writer = subject.binding.writer
        if isinstance(writer, PythonWriter) and (writer.awaited or writer.iterated):
            raise RefineError("--threads does not schedule async code. Leave it out, or check a plain class.")
        return self._call(subject, monitor, request, _IN_PYTHON)

    def c_names(self, name: str, defined: Defined, options: Options) -> dict[str, str]:
        return self.objects.c_names(name, defined, options)

    def c_hooks(self) -> Hooks:
        return scheduler_hooks()

    def call_c(self, function: CFunction, request: Request) -> BoundCall:
        from .c.monitor import CMonitor

        subject = subject_in_c(self.objects.model, self.objects.sequences, function, request)
        monitor, caveats = CMonitor(function), subject.binding.caveats
        races = f"{_RACES}; {_ONE_ORDER}, so a weak memory order shows only as a race"
        if "race" in request.options.ignored:
            races = f"ignored data races (--ignore race); {_ONE_ORDER}"
        elif cause := monitor.unseen.cause:
            races = _ONE_ORDER
            caveats += (
                f"data races were not looked for: the code {cause}, and so may order its threads unseen",
            )
        subject = subject._replace(binding=replace(subject.binding, caveats=caveats))
        memory = "memory was not checked" if function.library.ignores_memory else _MEMORY
        call = self._call(subject, monitor, request, (races, memory))

        def run(scenario: Scenario, clock: Clock) -> Outcome:
            outcome: Outcome = call.run(scenario, clock)
            return replace(outcome, notes=outcome.notes + function.library.notes)

        return replace(call, run=run)

    def _call(
        self, subject: ObjectUnderTest, monitor: "Monitor", request: Request, notes: tuple[str, ...]
    ) -> BoundCall:
        from .scheduling.exploration import Exploration
        from .scheduling.first_use import ForkServer
        from .scheduling.running import Runs

        def attempt(scenario: Scenario, clock: Clock) -> tuple[Outcome, list["Point"]]:
            runs = Runs(self.objects.model, subject, request, monitor, scenario)
            return Exploration(scenario, runs, monitor, clock).outcome(), monitor.scheduler.points

        # A fork would lack the threads that the code has started.
        server = None if monitor.scheduler.has_foreign_threads() else ForkServer(attempt)

        def run(scenario: Scenario, clock: Clock) -> Outcome:
            outcome = server.outcome(scenario, clock) if server and scenario.first_use else None
            return outcome or attempt(replace(scenario, first_use=False), clock)[0]

        binding = replace(subject.binding, notes=subject.binding.notes + notes, grace_seconds=_GRACE_SECONDS)
        return BoundCall(run, binding, explores=True)


def for_threads(domain: Scenarios) -> ThreadsCalling:
    return ThreadsCalling(for_objects(domain.scripts))
