import types

from refine.checking.evidence import Evidence
from refine.checking.plan import Plan
from refine.fuzz import loop
from refine.fuzz.messages import Brief, Orders
from refine.fuzz.signals import Interruption
from refine.inputs.limits import Limits


def shares(monkeypatch, steps):
    """The seconds that each job gets of 60, on a clock that only its steps move."""
    clock = types.SimpleNamespace(now=0.0)

    class Job:
        failure = counterexample = None
        needs_overtime = False

        def __init__(self, step, *_, **__):
            self.cost, self.goes_on = step
            self.evidence, self.kept, self.close = Evidence("", "", "python", 0), [], lambda: None

        def finish(self):
            pass

        @property
        def seconds_searching(self):
            return self.evidence.seconds

        def step(self):
            clock.now += self.cost
            self.evidence.seconds += self.cost
            return self.goes_on

    monkeypatch.setattr(loop, "Job", Job)
    monkeypatch.setattr(loop, "time", types.SimpleNamespace(monotonic=lambda: clock.now))
    heard = []
    jobs, brief = {str(at): (each, None) for at, each in enumerate(steps)}, Brief(Plan(Limits(), 0, 60), [])
    loop.FuzzLoop(
        [loop.Stage.of(jobs)],
        brief,
        lambda news: heard.append(news) or Orders([], False, None),
        Interruption(),
    ).run()
    return [round(each.evidence.seconds) for each in heard[-1].progress.values()]


def test_slow_and_quick_get_equal_time_and_that_of_one_that_failed(monkeypatch):
    assert shares(monkeypatch, [(0.01, True), (1, True), (2, False)]) == [29, 30, 2]


def test_a_failure_that_takes_the_whole_time_starves_no_other(monkeypatch):
    assert shares(monkeypatch, [(70, False), (0.01, True)]) == [70, 15]
