"""Fuzzing with no test suite: pytest runs with nothing to collect, only so that xdist starts the workers."""

import contextlib
import json
import os
import sys
from collections.abc import Sequence
from dataclasses import asdict

import pytest

from ..checking.plan import Plan
from ..checking.verdict import Report
from ..errors import RefineError
from ..options import Options
from ..project.corpus import Corpus
from ..project.registry import select
from ..worker import environment
from .coordinator import OpenDisplay
from .loop import Pairs, Stage
from .xdist import Controller, Remote

# The project's own pytest settings, plugins and conftest files have no say.
_BARE = (
    f"-c{os.devnull} --rootdir=. --noconftest --disable-plugin-autoload --capture=no --assert=plain "
    f"-pno:terminal -pno:cacheprovider -pxdist -p{__name__} --dist=load --max-worker-restart=0"
)


# pytest and xdist set these themselves, the first two by importing readline.
_THEIRS = (
    "COLUMNS",
    "LINES",
    "PYTHONPATH",
    "PYTEST_VERSION",
    "PYTEST_XDIST_TESTRUNUID",
    "PYTEST_XDIST_WORKER",
    "PYTEST_XDIST_WORKER_COUNT",
)


def _for_workers() -> environment.Values:
    """The variables that differ from the user's while the workers start."""
    return {
        **{name: os.environ.get(name) for name in _THEIRS},
        **environment.FIXED_HASH_SEED,
        "PYTEST_ADDOPTS": None,
        "PYTEST_PLUGINS": None,
        "PYTHONSAFEPATH": "1",  # A queue.py in this folder must not hide the standard one.
    }


def _jobs(spec: str | None, targets: Sequence[str], options: Options) -> Pairs:
    """The pairs to fuzz, each under a key that is the same in every process."""
    pairs = enumerate(select(spec, targets, options), start=1)
    return {f"{each.name} {target.name} (job {number})": (each, target) for number, (each, target) in pairs}


def fuzz(
    spec: str | None,
    targets: Sequence[str],
    options: Options,
    plan: Plan,
    corpus: Corpus,
    gateways: Sequence[str],
    display: OpenDisplay,
) -> list[Report | str]:
    """For each implementation, a report or an error. `gateways` are xdist's names for the workers."""
    jobs = _jobs(spec, targets, options)
    controller = Controller(
        lambda _: [Stage.of(jobs)], plan, corpus, display, json.dumps([spec, targets, asdict(options)])
    )
    if list(gateways) == ["popen"]:
        controller.run_here([Stage.of(jobs)])
    else:
        trouble = _Trouble()
        with environment.lending(_for_workers()), contextlib.redirect_stdout(sys.stderr):
            pytest.main([*_BARE.split(), *(f"--tx={each}" for each in gateways)], [controller, trouble])
        if not (controller.coordinator and controller.coordinator.results()):
            raise RefineError(
                f"the workers did not start: {trouble.cause}. Each needs refine-check and the project; "
                "-j 1 needs none."
            )
    assert controller.coordinator
    results = controller.coordinator.results()
    return [results.get(key, f"no worker took up {key}") for key in jobs]


class _Trouble:
    """A pytest plugin that keeps the reason why the workers did not start."""

    cause = "no cause was given"

    def pytest_internalerror(self, excinfo: pytest.ExceptionInfo[BaseException]) -> bool:
        if self.cause == _Trouble.cause:
            self.cause = excinfo.exconly().splitlines()[-1]
        return True

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, error: object) -> None:
        if error:
            self.cause = str(error).strip().splitlines()[-1]


def pytest_configure(config: pytest.Config) -> None:
    if given := getattr(config, "workerinput", None):
        environment.restore(_for_workers())
        spec, targets, options = json.loads(given["refine"]["parcel"])
        config.pluginmanager.register(Remote(lambda _: [Stage.of(_jobs(spec, targets, Options(**options)))]))


def pytest_ignore_collect() -> bool:
    return True
