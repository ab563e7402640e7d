"""Inputs whose parts are related. Cases are drawn here without a worker, so that no clock has a say."""

import itertools
import time
from random import Random

import pytest
from hypothesis import strategies as st

from refine import Operation, Spec, check
from refine.checking.cases import Cases, Source
from refine.inputs.choices.edits import edited
from refine.inputs.constants import Constants, read_constants
from refine.inputs.limits import Limits
from refine.program import ret, update
from refine.spec.graphs import DIGRAPHS


def drawn_from(spec, count, constants=Constants(), limits=Limits(), source="shaped"):  # noqa: B008
    inputs = getattr(spec.domain.generator, source)(Random(1), limits, constants)
    return [each for each in itertools.islice(inputs, count) if each]


def anything(**strategies):
    return Spec("any", strategies, predicate=eval(f"lambda {', '.join(strategies)}, result: True"))


@pytest.mark.parametrize(
    "wanted",
    [
        [("ab", 5)],
        [("ab", 5), ("ab", 5), ("c", 7)],
        [("c", 7), ("ab", 5)],
        [("a", 5), ("b", 5), ("c", 7)],
        [("aB", 5), ("c", 7)],
        [("ab", 6), ("c", 7)],
    ],
)
def test_each_edit_reaches_an_inner_collection(wanted):
    random, tree = Random(0), (([("x", [("ab", 5), ("c", 7)])],),)
    assert any(edited(random, tree) == (([("x", wanted)],),) for _ in range(3000))


def test_related_inputs_stay_within_the_strategy():
    rows = st.lists(st.text("ab", min_size=2, max_size=3), max_size=3, unique=True)
    evens = st.lists(st.integers(3, 9).map(lambda n: 2 * n), min_size=1)
    for one, other, numbers in drawn_from(
        anything(one=rows, other=rows, numbers=evens), 300, source="related"
    ):
        for row in (one, other):
            assert len(set(row)) == len(row) <= 3
            assert all(set(each) <= {"a", "b"} and len(each) in (2, 3) for each in row)
        assert numbers and set(numbers) <= set(range(6, 19, 2))


def test_one_document_is_often_another_but_for_an_inner_key():
    def holds(old: dict[str, dict[str, int]], new: dict[str, dict[str, int]], result):
        return True

    def lacks_an_inner_key(old, new):
        changed = [key for key in old if old[key] != new.get(key)]
        return (
            old.keys() == new.keys()
            and len(changed) == 1
            and {} != new[changed[0]].keys() < old[changed[0]].keys()
        )

    assert (
        sum(
            lacks_an_inner_key(*each)
            for each in drawn_from(Spec("diff", predicate=holds), 600, source="related")
        )
        >= 5
    )


def test_a_graph_as_a_dict_is_mostly_inside_its_contract_and_not_trivial():
    def holds(links: dict[str, list[str]], result):
        return True

    spec = Spec("closed", predicate=holds, requires=lambda links: set(links) >= set().union(*links.values()))
    batches = Cases(spec.domain, Limits(12), Constants(), 1, contract=spec.contract).batches()
    cases = (case for batch in batches for case in batch.cases if case.source is Source.SHAPED)
    graphs = [case.input for case in itertools.islice(cases, 40)]
    inside = [each.values[0] for each in graphs if not spec.contract(each)]
    assert len(inside) > 30
    assert sum(len(set().union(*each.values())) > 2 for each in inside) >= 5


def test_constants_of_the_spec_and_of_the_code_meet(tmp_path):
    def holds(text: str, result):
        return "<<" not in text

    (tmp_path / "code.py").write_text("MARK = 0x2FF0")
    spec = Spec("marks", predicate=holds)
    texts = [text for (text,) in drawn_from(spec, 400, read_constants("code.py", spec.code))]
    assert any("<<\u2ff0" in each for each in texts) and any("\u2ff0<<" in each for each in texts)


@pytest.mark.parametrize("domain", [None, st.lists(st.integers())])
def test_integers_are_drawn_within_the_c_type(domain):
    def holds(xs: list[int], result):
        return True

    limits = Limits(integers=(("", 0, range(-128, 128)),))
    lists = [xs for (xs,) in drawn_from(Spec("narrow", domain, predicate=holds), 300, limits=limits)]
    assert sum(all(-128 <= x < 128 for x in xs) for xs in lists) > 290
    assert {-128, 127} <= set().union(*lists)


def test_a_strategy_that_maps_its_integers_keeps_all_of_them():
    spec = anything(n=st.integers(0, 255).map(lambda n: n - 128))
    assert (
        max(n for (n,) in drawn_from(spec, 100, limits=Limits(integers=(("", 0, range(-128, 128)),)))) == 127
    )


def test_a_graph_may_list_one_edge_thousands_of_times():
    graphs = itertools.islice(DIGRAPHS.generator.aimed(Random(1), Limits(), Constants()), 20)
    assert any(len(row) > 4000 > len(graph) for (graph,) in graphs for row in graph)


def append(text):
    return update(lambda length: length + len(text))


LOG = Spec(
    "log",
    state=0,
    operations=[
        Operation(append, st.text(), observed=False),
        *(Operation(lambda: ret(0), name=name) for name in "abcdefgh"),
    ],
)


def test_scripts_keep_to_some_operations_and_edit_earlier_arguments():
    scripts = [each.steps for each in drawn_from(LOG, 150)]
    assert sum(len(steps) > 30 and len({name for name, _ in steps}) == 2 for steps in scripts) >= 5
    related = [each.steps for each in drawn_from(LOG, 200, source="related")]
    texts = [{arguments[0] for _, arguments in steps if arguments} for steps in related]
    assert sum(any(len(each) > 3 and each[:-1] in some for each in some) for some in texts) >= 3


class Sink:
    def __init__(self):
        self.size = 0

    def write(self, data: bytes) -> int:
        self.size += len(data)
        return self.size


class Chunked(Sink):
    def write(self, data):
        return super().write(data[:600])


@pytest.mark.slow
def test_an_operation_gets_a_long_argument_and_it_shrinks():
    assert check(Sink, Chunked, seed=1).counterexample.input == {
        "operations": [["write", {"hex": "00" * 601}]]
    }


@pytest.mark.slow
def test_a_key_shrinks_to_the_least_that_collides():
    class Buckets(dict):
        def __setitem__(self, key, value):
            super().__setitem__(key % 32, value)

        def __getitem__(self, key):
            return super().__getitem__(key % 32)

    script = check(
        "map.mutable", Buckets, seed=1, operations="put=__setitem__,size=__len__"
    ).counterexample.input
    assert max(abs(step[1]) for step in script["operations"][:2]) <= 32


@pytest.mark.slow
@pytest.mark.parametrize("strategy", [st.lists(st.floats().map(abs)), st.sets(st.integers())])
def test_a_slower_clock_only_leaves_cases_out_and_counts_them(monkeypatch, strategy):
    def drawn(slowness):
        spec, keys, left_out = anything(value=strategy), set(), 0
        with monkeypatch.context() as patch:
            for name in ("thread_time", "monotonic"):
                patch.setattr(time, name, lambda clock=getattr(time, name): slowness * clock())  # noqa: B008
            for batch in Cases(spec.domain, Limits(1200), Constants(), 1).batches():
                keys |= {case.key for case in batch.cases}
                left_out += len(batch.left_out) + batch.undrawn
                if batch.last:
                    return keys, left_out

    (quick, none), (slow, counted) = drawn(0), drawn(300)
    assert none == 0 < len(quick - slow) <= counted
    assert slow <= quick


def test_inputs_are_not_steered_to_one_value_for_everything():
    def holds(low: int, x: int, high: int, result):
        return True

    spec = Spec("between", predicate=holds, requires=lambda low, x, high: low <= x <= high)
    steer = spec.domain.generator.steering(lambda input: not spec.contract(input))
    assert steer is None or any(len(set(steer(each))) > 1 for each in drawn_from(spec, 20))


def test_the_ends_of_listed_values_meet():
    byte = st.sampled_from(range(256))
    assert (255, 0) in [tuple(each) for each in drawn_from(anything(a=byte, b=byte), 600, source="aimed")]


class Counted:
    def __init__(self):
        self.count = 0

    def up(self) -> None:
        self.count += 1

    def _lower(self) -> int:
        assert self.count
        self.count -= 1
        return self.count

    down = _lower


def test_no_script_breaks_a_precondition_that_the_source_hides():
    spec = Spec("counted", reference=Counted)
    assert not any(map(spec.excuses, drawn_from(spec, 50)))

    class Strict(Counted):
        def down(self):
            return self._lower() if self.count else 1 // 0

    report = check(spec, Strict, input={"operations": [["up"], ["down"], ["down"]]})
    assert (report.verdict, report.unjudged) == ("undecided", {"outside": 1})
