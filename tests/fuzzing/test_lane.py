import types

from refine.fuzzing import lane
from refine.fuzzing.messages import Brief, Orders
from refine.fuzzing.signals import Interruption
from refine.inputs.domain import Limits
from refine.plan import Plan
from refine.report.tally import Tally


def shares(monkeypatch, steps):
    """The seconds that each job gets of 60, on a clock that only its steps move."""
    clock = types.SimpleNamespace(now=0.0)

    class Job:
        failure = counterexample = None
        too_soon = False

        def __init__(self, step, *_):
            self.cost, self.goes_on = step
            self.tally, self.kept, self.close = Tally("", "", "python", 0), [], lambda: None

        def step(self):
            clock.now += self.cost
            self.tally.seconds += self.cost
            return self.goes_on

    monkeypatch.setattr(lane, "Check", Job)
    monkeypatch.setattr(lane, "time", types.SimpleNamespace(monotonic=lambda: clock.now))
    heard = []
    jobs, brief = {str(at): (each, None) for at, each in enumerate(steps)}, Brief(Plan(Limits(), 0, 60), [])
    lane.Lane(jobs, brief, lambda news: heard.append(news) or Orders([], False, None), Interruption()).run()
    return [round(each.tally.seconds) for each in heard[-1].progress.values()]


def test_slow_and_quick_get_equal_time_and_that_of_one_that_failed(monkeypatch):
    assert shares(monkeypatch, [(0.01, True), (1, True), (2, False)]) == [29, 30, 2]


def test_a_failure_that_takes_the_whole_time_starves_no_other(monkeypatch):
    assert shares(monkeypatch, [(70, False), (0.01, True)]) == [70, 15]
