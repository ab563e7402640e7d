"""The specs of breadth-first order, topological order and shortest paths, against their plain definitions."""

import itertools
from random import Random

import pytest

from refine.inputs.constants import Constants
from refine.inputs.limits import Limits
from refine.project.registry import find_spec


def breadth_first(graph, start):
    found = set()
    for rows in itertools.product(*(itertools.permutations(set(row)) for row in graph)):
        order = [start]
        for u in order:
            order += [v for v in rows[u] if v not in order]
        found.add(tuple(order))
    return found


def topological(graph):
    orders = itertools.permutations(range(len(graph)))
    return {each for each in orders if all(each.index(u) < each.index(v) for u in each for v in graph[u])}


def shortest(graph, start, goal):
    def weight(path):
        return sum(
            min((w for x, w in graph[u] if x == v), default=float("inf")) for u, v in itertools.pairwise(path)
        )

    paths = [each for each in sequences(len(graph)) if each and (each[0], each[-1]) == (start, goal)]
    least = min(map(weight, paths))
    return {each for each in paths if weight(each) == least} if least < float("inf") else {None}


def sequences(n):
    return [each for length in range(n + 1) for each in itertools.permutations(range(n), length)]


@pytest.mark.parametrize(
    ("name", "definition"),
    [("bfs.order", breadth_first), ("topo.order", topological), ("path.shortest", shortest)],
)
def test_results_and_allows_agree_with_the_definition(name, definition):
    spec = find_spec(name)
    for input in itertools.islice(
        spec.domain.generator.shaped(Random(1), Limits(max_size=4), Constants()), 80
    ):
        right = definition(*input)
        assert set(spec.results(input, 1000).values) == right
        candidates = [None, (0, 0), *sequences(len(input[0]))]
        assert {each for each in candidates if spec.allows(input, each) == "allowed"} == right
