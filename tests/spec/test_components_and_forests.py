"""The specs of strongly connected components and spanning forests, against libraries and wrong variants."""

from pathlib import Path

import igraph
import networkx
import pytest

from refine import RefineError, check
from refine.spec.mst import FOREST
from refine.spec.scc import COMPONENTS

FAULTS = Path(__file__).parent.parent / "faults"


def components_by_networkx(graph):
    return networkx.strongly_connected_components(networkx.DiGraph(graph))


def membership_by_igraph(graph):
    edges = [(u, v) for u in graph for v in graph[u]]
    return igraph.Graph(len(graph), edges, directed=True).connected_components().membership


def forest_by_networkx(graph):
    theirs = networkx.MultiGraph()
    theirs.add_weighted_edges_from((u, v, weight) for u in graph for v, weight in graph[u])
    return [(u, v, data["weight"]) for u, v, data in networkx.minimum_spanning_edges(theirs, keys=False)]


@pytest.mark.parametrize(
    ("spec", "function", "form"),
    [
        ("scc.components", components_by_networkx, "dict,labels"),
        ("scc.components", membership_by_igraph, None),
        ("mst.forest", forest_by_networkx, "dict,labels"),
    ],
)
@pytest.mark.slow
def test_a_library_passes(spec, function, form):
    assert check(spec, function, form=form, seed=1, max_size=40).verdict == "refines"


@pytest.mark.parametrize(
    ("spec", "name", "rows"),
    [
        ("scc.components", "py:follows_cross_edges", [[], [0], [0]]),
        ("scc.components", "c:earliest_first", [[1], []]),
        ("mst.forest", "py:joins_vertices_not_trees", [[[1, 0], [2, 0]], [[0, 0]], [[0, 0]]]),
        ("mst.forest", "c:adds_up_weights", [[[1, 1], [2, 1]], [[0, 1], [2, 0]], [[0, 1], [1, 0]]]),
    ],
)
@pytest.mark.slow
def test_a_fault_is_found_and_its_twin_passes(spec, name, rows):
    def checked(wrong, **more):
        options = {"args": f"graph,{wrong}", "form": "dict,labels"}
        if name.startswith("c:"):
            options = {"define": [f"WRONG={wrong}"]}
        return check(spec, f"{FAULTS}/rare_graphs.{name}", seed=1, **options, **more)

    assert checked(1).counterexample.input == {"graph": rows}
    assert checked(0, max_size=3).verdict == "refines"


CYCLE_AND_TAIL = (((1,), (0, 2), ()),)


@pytest.mark.parametrize(
    "result", [[7, 7, -1], {2: "x", 0: "y", 1: "y"}, [{2}, {1, 0}], {frozenset({0, 1}), frozenset({2})}]
)
def test_components_in_any_form(result):
    assert COMPONENTS.allows(CYCLE_AND_TAIL, result) == "allowed"


@pytest.mark.parametrize(
    "result",
    [
        [0, 0, 0],
        [0, 1, 2],
        [0, 1, 1],
        [0, 0],
        [0, 0, 1, 1],
        [0, 0, None],
        [1, True, 0],
        {0: 0, 1: 0},
        {0: [0, 1], 1: [0, 1], 2: [2]},
        [[0, 1]],
        [[0, 1], [2], []],
        [[0, 1, 1], [2]],
        [[0, True], [2]],
        [[0, 1], [1, 2]],
        [[0, 1], 2],
        2,
    ],
)
def test_wrong_components_are_rejected(result):
    assert COMPONENTS.allows(CYCLE_AND_TAIL, result) == "rejected"


# A triangle whose sides all weigh 1, a heavier edge beside one of them, a loop, and a vertex on its own.
TRIANGLE = ((((1, 1), (1, 4), (2, 1), (0, 0)), ((0, 1), (0, 4), (2, 1)), ((0, 1), (1, 1)), ()),)


@pytest.mark.parametrize("result", [[(0, 1), (1, 2)], [[2, 0], [1, 0]], {(2, 1, 1), (0, 2, 1.0)}])
def test_a_forest_in_any_form(result):
    assert FOREST.allows(TRIANGLE, result) == "allowed"


@pytest.mark.parametrize(
    "result",
    [
        [(0, 1)],
        [(0, 1), (1, 0)],
        [(0, 1), (0, 0)],
        [(0, 1), (1, 2), (2, 0)],
        [(0, 1), (2, 3)],
        [(0, 1), (1, -2)],
        [(0, 1, 4), (1, 2, 1)],
        [(0, 1, 0), (1, 2, 2)],
        [(0, True), (1, 2)],
        2,
    ],
)
def test_a_wrong_forest_is_rejected(result):
    assert FOREST.allows(TRIANGLE, result) == "rejected"


def test_an_edge_must_be_listed_at_both_ends():
    with pytest.raises(RefineError, match=r"Add \[0, 5\] to the list of vertex 1"):
        check("mst.forest", forest_by_networkx, input={"graph": [[[1, 5]], []]})
