import pytest

from refine import assert_refines
from refine.impl import dfs
from refine.options import Options
from refine.project.registry import built_in, built_in_specs, select


@pytest.mark.parametrize("each", built_in(), ids=lambda each: f"{each.spec.name}-{each.target.name}")
@pytest.mark.slow  # .ci/run checks each one briefly.
def test_refines(each):
    assert assert_refines(each.spec.name, each.target.name, seed=1).cases > 1000


def test_a_check_of_everything_passes_over_specs_with_no_implementation(monkeypatch):
    samples = built_in()
    monkeypatch.setattr("refine.project.registry._registrations", samples)  # Other tests register their own.
    assert "scc.components" in built_in_specs()
    checked = {spec.name for spec, _ in select(None, [], Options())}
    assert {"kmp.match", "dfs.preorder"} <= checked
    assert "scc.components" not in checked


def test_the_traversals_break_ties_differently():
    graph = {0: [1, 2], 1: [], 2: []}
    assert dfs.first_neighbour_first(graph, 0) == [0, 1, 2]
    assert dfs.last_neighbour_first(graph, 0) == [0, 2, 1]
