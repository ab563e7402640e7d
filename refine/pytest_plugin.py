"""One pytest item for each spec and implementation. It imports the harness only if a test module did."""

import sys
from collections.abc import Generator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from .registry import Registration


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("refine")
    group.addoption("--refine-seed", type=int, metavar="N", help="repeat the cases of an earlier run")
    group.addoption(
        "--refine-seconds", type=float, metavar="S", help="check each implementation for this long"
    )
    group.addoption(
        "--refine-in-process", action="store_true", help="use no worker, so that a debugger works"
    )


class Refinement(pytest.Item):
    def __init__(self, *, registration: "Registration", **keywords: Any) -> None:
        super().__init__(**keywords)
        self._registration = registration
        marks = getattr(registration.target.implementation, "pytestmark", [])
        self.own_markers.extend(marks)
        self.keywords.update({mark.name: mark for mark in marks})

    def runtest(self) -> None:
        from .checking import run_check
        from .errors import RefineError
        from .inputs.domain import Limits

        seed, seconds = self.config.getoption("refine_seed"), self.config.getoption("refine_seconds")
        target = self._registration.target
        if self.config.getoption("refine_in_process"):
            target = replace(target, options=replace(target.options, in_process=True))
        try:
            report = run_check(self._registration.spec, target, Limits(), seed, seconds)
        except RefineError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        if not report:
            pytest.fail(str(report), pytrace=False)

    def reportinfo(self) -> tuple[Any, int, str]:
        return self.path, 0, self.name


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(
    collector: pytest.Collector,
) -> Generator[None, pytest.CollectReport, pytest.CollectReport]:
    report = yield
    if report.passed and isinstance(collector, pytest.Module) and "refine.registry" in sys.modules:
        from .registry import registered_in

        names: list[str] = []
        for each in registered_in(collector.obj.__name__):
            function = each.target.name.rpartition(":")[2]
            names.append(f"{function}[{each.spec.name}]")
            twins = names.count(names[-1])
            name = names[-1] if twins == 1 else f"{function}[{each.spec.name}-{twins}]"
            report.result.append(Refinement.from_parent(collector, name=name, registration=each))
    return report
