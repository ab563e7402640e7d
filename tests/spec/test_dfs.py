"""The specs of depth-first search, against a brute-force search."""

import itertools
import random

import pytest

from refine.oracle import Events, FinalState, allows, results
from refine.spec import dfs
from refine.spec.pregraph import PreGraph


def brute_force(graph, u, seen):
    """Every (preorder, postorder, edges) of a recursive search from u."""

    def rest(pre, post, edges):
        fresh = set(graph[u]) - seen - set(pre)
        if not fresh:
            yield pre, (*post, u), edges
        for v in fresh:
            for more_pre, more_post, more_edges in brute_force(graph, v, seen | set(pre)):
                yield from rest(pre + more_pre, post + more_post, (*edges, (u, v), *more_edges))

    return rest((u,), (), ())


def graphs():
    for n in (1, 2, 3):
        rows = [row for k in range(n + 1) for row in itertools.combinations(range(n), k)]
        yield from itertools.product(itertools.product(rows, repeat=n), range(n))
    draw = random.Random(1)
    for n in [4] * 40 + [5] * 15:
        yield tuple(tuple(draw.choices(range(n), k=draw.randint(0, 4))) for _ in range(n)), draw.randrange(n)


@pytest.mark.slow
def test_every_permutation_is_allowed_exactly_if_brute_force_says_so():
    for input in graphs():
        pre, post, edges = map(set, zip(*brute_force(*input, set()), strict=True))
        visited = frozenset(min(pre))
        for spec, expected in [
            (dfs.PREORDER, pre),
            (dfs.POSTORDER, post),
            (dfs.EDGES, edges),
            (dfs.VISITED, {visited}),
        ]:
            assert set(spec.results(input, 1000).values) == expected
        assert results(dfs.on_lists(*input), dfs.EMPTY, observe=FinalState(lambda s: s.visited)).values == (
            visited,
        )
        n = len(input[0])
        for order in (order for k in range(n + 1) for order in itertools.permutations(range(n), k)):
            for spec, right in [
                (dfs.PREORDER, order in pre),
                (dfs.POSTORDER, order in post),
                (dfs.VISITED, set(order) == visited),
            ]:
                assert spec.allows(input, order) == ("allowed" if right else "rejected")
        for tree in itertools.permutations(min(edges)):
            assert dfs.EDGES.allows(input, tree) == ("allowed" if tree in edges else "rejected")


@pytest.mark.parametrize(
    "graph", [[list(range(200))] * 200, [list(range(2000))] + [[]] * 1999], ids=["clique", "star"]
)
def test_an_order_is_decided_in_steps_linear_in_its_length(graph):
    order = [0, *random.Random(1).sample(range(1, len(graph)), len(graph) - 1)]
    options = {"observe": Events("visit", picks=lambda v: v), "budget": 40 * len(graph)}
    assert allows(dfs.on_lists(graph, 0), order, dfs.EMPTY, **options) == "allowed"
    assert allows(dfs.on_lists(graph, 0), order[:-1], dfs.EMPTY, **options) == "rejected"


def test_an_edge_counts_only_if_both_ends_are_valid():
    graph = PreGraph({0, 1, 3}, [(0, 1), (0, 2), (2, 3)], src=lambda e: e[0], dst=lambda e: e[1])
    assert results(dfs.dfs(graph, 0), dfs.EMPTY, observe=Events("visit", picks=lambda v: v)).values == (
        (0, 1),
    )
