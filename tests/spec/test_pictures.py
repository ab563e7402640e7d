"""The geometry of the drawings of graphs."""

import itertools
import math
import re
from random import Random

from refine import check
from refine.inputs.picture import CHARACTER_WIDTH, RADIUS
from refine.oracle.queries import Divergence
from refine.spec.graphs import pictures
from refine.spec.graphs.cases import unweighted


def points_on(path):
    here = None
    for command, numbers in re.findall(r"([MLC])([^MLC]*)", path):
        given = [complex(*map(float, pair)) for pair in re.findall(r"(\S+) (\S+)", numbers)]
        controls, here = [here, *given], given[-1]
        n = len(given)
        for t in [] if command == "M" else [step / 12 for step in range(13)]:
            yield sum(math.comb(n, k) * t**k * (1 - t) ** (n - k) * each for k, each in enumerate(controls))


def half_sizes(mark):
    return (RADIUS, RADIUS) if mark.shape == "circle" else (CHARACTER_WIDTH * len(mark.label) / 2, 7)


def covers(mark, point):
    away, (width, height) = point - complex(mark.x, mark.y), half_sizes(mark)
    if mark.shape == "circle":
        return abs(away) < RADIUS
    return abs(away.real) < width + 1 and abs(away.imag) < height + 1


def assert_is_clear(picture):
    for point in (point for arrow in picture.arrows for point in points_on(arrow.path)):
        assert 0 < point.real < picture.width and 0 < point.imag < picture.height
        assert not any(covers(mark, point) for mark in picture.marks)
    for one, other in itertools.combinations(picture.marks, 2):
        width, height = map(sum, zip(half_sizes(one), half_sizes(other), strict=True))
        assert abs(one.x - other.x) >= width or abs(one.y - other.y) >= height


def test_no_edge_crosses_a_label_and_no_label_another():
    random = Random(1)
    for _ in range(15):
        n = random.randint(1, 7)
        graph = [
            [(random.randrange(n), random.choice([0, 7, 12345678])) for _ in range(random.randrange(4))]
            for _ in range(n)
        ]
        walk = random.choices(range(n), k=5)
        picture = pictures.draw_route(graph, 0, "", walk, Divergence(4, (), False))
        weights = [each.label for each in picture.marks if each.shape == "text" and each.label.isdigit()]
        assert sorted(map(int, weights)) == sorted(weight for row in graph for _, weight in row)
        assert len({each.path for each in picture.arrows}) == len(weights)
        assert_is_clear(picture)
        assert_is_clear(pictures.draw(unweighted(graph), 0, "", walk, (), Divergence(4, (), False)))


def test_an_undirected_edge_is_one_line_and_a_pair_names_the_lightest():
    graph = [[[1, 5], [1, 3], [2, 1]], [[0, 5], [0, 3], [2, 1]], [[0, 1], [1, 1]]]
    picture = check(
        "mst.forest", lambda graph: [(1, 0), (0, 2)], input={"graph": graph}
    ).counterexample.picture
    weights = [each.label for each in picture.marks if each.shape == "text"]
    drawn = [(weight, each.tone) for weight, each in zip(weights, picture.arrows, strict=True)]
    assert drawn == [("3", "rejected"), ("5", "plain"), ("1", "rejected"), ("1", "plain")]
    assert not any(each.has_head for each in picture.arrows)
