"""Fuzz loops on pytest-xdist's workers. xdist starts them, on any host, and carries their messages.

The loops run before pytest's items. Each item then only states the verdict that all the loops came to.
"""

import contextlib
import time
from collections.abc import Callable, Generator
from dataclasses import replace
from typing import Any

import pytest

from ..checking.plan import Plan
from ..project.corpus import Corpus
from . import signals
from .coordinator import Coordinator, OpenDisplay
from .loop import FuzzLoop, Stage
from .messages import News, Orders, decode, encode
from .signals import Interruption

_Loop = Generator[None, object, object]


class Participant:
    """A pytest plugin for a process that takes part in a run."""

    orders = Orders([], False, None)
    """The coordinator's last word, with the verdicts."""

    def __init__(self, find_stages: Callable[[pytest.Session], list[Stage]]) -> None:
        self._find_stages = find_stages

    def pytest_runtest_setup(self, item: pytest.Item) -> None:
        if self.orders.stop and item.nodeid not in (self.orders.verdicts or {}):
            pytest.skip("the run was interrupted")


class Controller(Participant):
    """The plugin of pytest's main process. It holds the coordinator, and with no workers runs the loop."""

    coordinator: Coordinator | None = None

    def __init__(
        self,
        find_stages: Callable[[pytest.Session], list[Stage]],
        plan: Plan,
        corpus: Corpus,
        display: OpenDisplay,
        parcel: str = "",
    ) -> None:
        """`parcel` is text that is passed on to each worker, in its `workerinput`."""
        super().__init__(find_stages)
        self._plan, self._corpus, self._parcel = plan, corpus, parcel
        self._display = display
        self.problems = corpus.problems
        self._interruption, self._loops = Interruption(), dict[str, int]()

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_setupnodes(self, specs: list[Any]) -> None:
        signals.hold()
        self.coordinator = Coordinator(
            self._plan, len(specs), self._corpus, self._interruption, self._display
        )

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        coordinator, channel = self.coordinator, node.gateway.newchannel()
        assert coordinator
        loop = self._loops[node.gateway.id] = len(self._loops)

        def answer(news: str) -> None:
            orders = encode(coordinator.hear(loop, decode(news)))
            with contextlib.suppress(OSError):  # xdist reports a worker that has died.
                channel.send(orders)

        channel.setcallback(answer)
        # A worker that replaces a dead one gets no loop, and only helps with the items.
        brief = encode(coordinator.brief(loop)) if loop < node.workerinput["workercount"] else None
        node.workerinput["refine"] = {"channel": channel, "brief": brief, "parcel": self._parcel}

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        assert self.coordinator
        self.coordinator.lose(self._loops[node.gateway.id])

    @pytest.hookimpl(wrapper=True)
    def pytest_runtestloop(self, session: pytest.Session) -> _Loop:
        if self.coordinator:
            with self._interruption:
                return (yield)
        options = session.config.option
        if not options.collectonly and (not session.testsfailed or options.continue_on_collection_errors):
            self.run_here(self._find_stages(session))
        return (yield)

    def pytest_unconfigure(self) -> None:
        signals.release()

    def run_here(self, stages: list[Stage]) -> None:
        """Run one loop in this process, for when there are no xdist workers."""
        coordinator = self.coordinator = Coordinator(
            self._plan, 1, self._corpus, self._interruption, self._display
        )
        with self._interruption:
            FuzzLoop(
                stages,
                coordinator.brief(0),
                lambda news: coordinator.hear(0, decode(encode(news))),
                self._interruption,
            ).run()
        self.orders = coordinator.hear(0, News())


class Remote(Participant):
    """The plugin of an xdist worker, which runs one loop."""

    @pytest.hookimpl(wrapper=True)
    def pytest_runtestloop(self, session: pytest.Session) -> _Loop:
        given = session.config.workerinput["refine"]  # type: ignore[attr-defined]

        def tell(news: News) -> Orders:
            try:
                given["channel"].send(encode(news))
                self.orders = decode(given["channel"].receive())
            except (OSError, EOFError):  # The controller is gone.
                self.orders = Orders([], True, {})
            return self.orders

        with Interruption() as interruption:
            if given["brief"]:
                brief = decode(given["brief"])
                brief = replace(brief, plan=replace(brief.plan, root=str(session.config.rootpath)))
                FuzzLoop(self._find_stages(session), brief, tell, interruption).run()
            while tell(News(interrupted=interruption.came)).verdicts is None:
                time.sleep(0.05)
        return (yield)
