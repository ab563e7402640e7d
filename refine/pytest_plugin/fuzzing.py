"""--refine-fuzz: every worker fuzzes every refinement, before pytest's items state the verdicts."""

import contextlib
import functools
import warnings
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, Literal, cast

import pytest

from ..checking.plan import Plan
from ..checking.verdict import Report
from ..errors import RefineError
from ..fuzz.loop import Pairs, Stage
from ..fuzz.xdist import Controller, Remote
from ..project.corpus import Corpus
from ..report.progress import FuzzProgress
from ..specs.spec import Spec
from ..targets.target import Target
from . import FUZZER
from .collecting import FUZZ_ITEM, refinement_of
from .keywords import in_keywords
from .refinement import described, needs_fixtures
from .settings import corpus_folder, plan_of


class _Progress(FuzzProgress):
    def __init__(self, plan: Plan, workers: int, is_verbose: bool) -> None:
        super().__init__(plan, workers)
        self._is_verbose = is_verbose

    def describe(self, result: Report | str) -> str:
        return in_keywords(result) if isinstance(result, str) else described(result, self._is_verbose)


class _Filters:
    """A plugin that learns which warning filters pytest sets for a test, to set them while it is fuzzed."""

    asking: ClassVar[dict[pytest.Item, list[Any]]] = {}

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> bool | None:
        if item not in self.asking:
            return None
        self.asking[item] += warnings.filters
        return True

    @classmethod
    @contextlib.contextmanager
    def set_for(cls, fuzz_item: pytest.Item) -> Iterator[None]:
        cls.asking[fuzz_item] = []
        fuzz_item.ihook.pytest_runtest_protocol(item=fuzz_item, nextitem=None)
        with warnings.catch_warnings():
            warnings.resetwarnings()
            for action, message, category, module, line in cls.asking.pop(fuzz_item):
                message, module = (getattr(each, "pattern", each) or "" for each in (message, module))
                warnings.filterwarnings(action, message, category, module, line, append=True)
            yield


def configure(config: pytest.Config) -> None:
    config.pluginmanager.register(_Filters())
    if hasattr(config, "workerinput"):
        config.pluginmanager.register(Remote(_stages), FUZZER)
        return
    if config.option.refine_in_process:
        raise pytest.UsageError("fuzzing needs a worker. Leave out --refine-in-process.")
    display = functools.partial(_Progress, is_verbose=config.option.verbose > 0)
    try:
        controller = Controller(_stages, plan_of(config), Corpus(corpus_folder(config)), display)
    except RefineError as error:
        raise pytest.UsageError(str(error)) from None
    config.pluginmanager.register(controller, FUZZER)


def _stages(session: pytest.Session) -> list[Stage]:
    """Tests without fixtures or filters share a stage. Only one test's fixtures can be set up at a time."""
    items = [item for item in session.items if FUZZ_ITEM in item.stash]
    plain = [
        item
        for item in items
        if not (needs_fixtures(item.stash[FUZZ_ITEM]) or item.get_closest_marker("filterwarnings"))
    ]
    stages = [Stage(1, functools.partial(_with_fixtures, item)) for item in items if item not in plain]
    return [*stages, Stage(len(plain), functools.partial(_without_fixtures, plain))]


@contextlib.contextmanager
def _without_fixtures(items: list[pytest.Item]) -> Iterator[Pairs]:
    jobs = dict[str, tuple[Spec, Target]]()
    for item in items:
        with _with_fixtures(item) as job:  # Its marks may skip it.
            jobs.update(job)
    with _Filters.set_for(items[0].stash[FUZZ_ITEM]):
        yield jobs


@contextlib.contextmanager
def _with_fixtures(item: pytest.Item) -> Iterator[Pairs]:
    """Set a test's fixtures up, and give its job. There is none if it is skipped or its set-up fails."""
    fuzz_item, refinement = item.stash[FUZZ_ITEM], refinement_of(item)
    assert refinement
    fuzz_item.own_markers = list(item.own_markers)
    try:
        is_ready = _phase(fuzz_item, "setup", lambda: fuzz_item.ihook.pytest_runtest_setup(item=fuzz_item))
        with _Filters.set_for(fuzz_item):
            yield {item.nodeid: (refinement.spec, refinement.target_for(fuzz_item))} if is_ready else {}
    finally:
        session = cast(pytest.Item, fuzz_item.session)  # As what comes next, it keeps the session's fixtures.
        _phase(
            fuzz_item,
            "teardown",
            lambda: fuzz_item.ihook.pytest_runtest_teardown(item=fuzz_item, nextitem=session),
        )


def _phase(item: pytest.Item, when: Literal["setup", "teardown"], run: Callable[[], object]) -> bool:
    """Run a test's set-up or teardown as pytest would, but tell no reporter. True if it passed."""
    call = pytest.CallInfo.from_call(run, when, reraise=KeyboardInterrupt)
    return bool(item.ihook.pytest_runtest_makereport(item=item, call=call).passed)
