"""How far a failing graph shrinks, and in how many calls."""

from random import Random

import pytest
from faults import rare_graphs

from refine.inputs.constants import Constants
from refine.inputs.limits import Limits
from refine.spec.graphs import GRAPHS, NETWORKS


def shrunk(domain, fails, seed):
    """Shrink the largest aimed input that fails. Gives the outcome, and the candidates that were tried."""
    inputs = list(domain.generator.aimed(Random(seed), Limits(), Constants()))
    calls = []
    start = next(each for each in reversed(inputs) if fails(each))

    def recorded(input):
        calls.append(input)
        return fails(input)

    return domain.shrink(start, recorded), calls


def differs_from_its_twin(function):
    return lambda input: function(*input, 1) != function(*input, 0)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_depth_shrinks_to_a_bare_path(seed):
    input, calls = shrunk(GRAPHS, differs_from_its_twin(rare_graphs.bounds_the_depth), seed)
    assert input == ((*((v + 1,) for v in range(100)), ()), 0)
    assert len(calls) < 600


@pytest.mark.parametrize("seed", [1, 2])
def test_a_high_vertex_number_shrinks_to_a_single_edge(seed):
    input, calls = shrunk(GRAPHS, differs_from_its_twin(rare_graphs.stacks_bytes), seed)
    assert input == (((256,), *[()] * 256), 0)
    assert len(calls) < 600


def test_an_undirected_graph_stays_undirected():
    def has_a_heavy_fork(input):
        return any(len({v for v, weight in row if v != u and weight}) > 1 for u, row in enumerate(input[0]))

    input, calls = shrunk(NETWORKS, has_a_heavy_fork, 1)
    assert input == ((((1, 1), (2, 1)), ((0, 1),), ((0, 1),)),)
    for each in calls:
        assert NETWORKS.codec.from_json(NETWORKS.codec.to_json(each, Limits()), Limits()) == each
