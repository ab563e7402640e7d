import pytest

from refine import assert_refines
from refine.impl import dfs
from refine.run.registry import built_in, built_in_specs


@pytest.mark.parametrize("each", built_in(), ids=lambda each: f"{each.spec.name}-{each.target.name}")
def test_refines(each):
    assert assert_refines(each.spec.name, each.target.name, seed=1).cases > 1000


def test_every_spec_has_an_implementation():
    assert {each.spec.name for each in built_in()} == set(built_in_specs())
    assert len(built_in_specs()) == 14


def test_the_traversals_break_ties_differently():
    graph = {0: [1, 2], 1: [], 2: []}
    assert dfs.first_neighbour_first(graph, 0) == [0, 1, 2]
    assert dfs.last_neighbour_first(graph, 0) == [0, 2, 1]
