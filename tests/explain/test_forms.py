import contextlib
import itertools
import json
import re
from pathlib import Path
from random import Random

import networkx
import pytest

from refine import Spec, check
from refine.checking.plan import Plan
from refine.errors import RefineError
from refine.inputs.constants import Constants
from refine.inputs.limits import Limits
from refine.project.job import Job
from refine.project.registry import find_spec
from refine.spec.graphs import DIGRAPHS, GRAPHS, ROUTES
from refine.spec.graphs.restrictions import Only
from refine.targets.target import as_target

GRAPH = {"graph": [[2], [0], [1], [0]], "start": 0}
ROUTE = {"graph": [[[1, 1], [2, 5]], [[2, 1]], []], "start": 0, "goal": 2}
NO_ROUTE = {"graph": [[], []], "start": 0, "goal": 1}


def reach(start, successors):
    order = [start]
    for u in order:
        order += [v for v in dict.fromkeys(successors(u)) if v not in order]
    return order


def by_sets(graph, start):
    return reach(start, lambda u: graph[u] - {u})


def by_dicts(graph, start):
    return reach(start, lambda u: graph[u].keys())


def by_edges(edges, start):
    return reach(start, lambda u: [b for a, b in edges if a == u])


def by_matrix(graph, start):
    return reach(start, lambda u: [v for v in range(len(graph)) if graph[u][v]])


def by_rows(matrix, start):
    return reach(start, lambda u: [v for v, edge in enumerate(matrix[u]) if edge])


def both_ways(graph, start):
    return reach(start, lambda u: [v for v in graph if v in graph[u] or u in graph[v]])


@pytest.mark.parametrize(
    ("spec", "function", "options"),
    [
        ("dfs.preorder", networkx.dfs_preorder_nodes, {}),
        ("dfs.postorder", networkx.dfs_postorder_nodes, {}),
        ("dfs.edges", networkx.dfs_edges, {}),
        ("bfs.order", networkx.bfs_tree, {}),
        ("topo.order", networkx.topological_sort, {}),
        ("path.shortest", networkx.dijkstra_path, {"not_found": "NetworkXNoPath"}),
    ],
)
def test_networkx_needs_no_adapter(spec, function, options):
    report = check(spec, function, seed=1, max_size=9, seconds=0.3, **options)
    assert report and "networkx DiGraph" in report.reading


@pytest.mark.parametrize(
    ("function", "form"),
    [(by_sets, "dict of sets"), (by_dicts, "of dicts"), (by_edges, "(from, to)"), (by_matrix, "matrix")],
)
def test_the_form_that_fits_is_used(function, form):
    report = check("bfs.order", function, input=GRAPH)
    assert report and form in report.reading


def test_a_name_tells_a_matrix():
    assert check("bfs.order", by_rows, input=GRAPH)


def test_bytes_are_tried():
    report = check(
        "search.first", lambda text, pattern: (text + b"").find(pattern), input={"text": "ab", "pattern": "b"}
    )
    assert report and "as bytes" in report.reading


def test_a_fault_in_another_form_is_found_and_saved_with_it():
    Path("theirs.py").write_text(
        "def walk(graph, start):\n"
        "    order = [start]\n"
        "    for u in order:\n"
        "        order += graph[u] - set(order)\n"
        "    return order[:4]\n"
    )
    found = check("bfs.order", "theirs.py:walk", seed=1, max_size=6).counterexample
    assert found.kind == "result" and "--form=dict,sets" in found.command
    assert json.loads(Path(found.file).read_text())["options"] == {"form": "dict,sets"}


def hinted(graph: dict[int, list[int]], start: int):
    return by_sets(graph, start)


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (hinted, {}),
        (by_sets, {"form": "dict"}),
        (lambda graph, start: reach(start, graph.get) if len(graph) > 1 else len(start), {}),
        (lambda graph, start: reach(start, graph.get) if len(graph) < 3 else len(start), {}),
        (lambda graph, start: reach(start, lambda u: graph[u] - {u} if u in graph[u] else graph[u]), {}),
        (lambda graph, start, seen=None: seen.add(start), {}),
        (lambda graph, start: [start][len(graph) / 2], {}),
        (lambda graph, start: graph[len(graph)], {}),
        (lambda graph, start: [start] if type(graph) is list else [][0], {}),
        (lambda edges, start: [start], {}),
    ],
)
def test_a_real_fault_is_not_taken_for_a_misunderstanding(function, options):
    report = check("bfs.order", function, seed=1, max_size=3, **options)
    assert report.verdict == "violates" and "dict of lists" in report.reading


def test_a_fault_on_the_empty_text_stays_one():
    report = check("search.first", lambda text, pattern: text.find(pattern) if text else text + 1, seed=1)
    assert report.counterexample.input["text"] == "" and "as str" in report.reading


def test_code_that_takes_no_form_is_an_error_and_nothing_is_saved():
    with pytest.raises(RefineError, match=r"(?s)parameter graph.*AttributeError.*test_forms.py:\d+"):
        check("bfs.order", lambda graph, start: [start] if type(graph) is list else graph.root, seed=1)
    assert not list(Path().rglob("*.json"))


@pytest.mark.parametrize("domain", [GRAPHS, DIGRAPHS, ROUTES])
@pytest.mark.parametrize("restriction", Only)
def test_every_source_keeps_within_narrow_limits(domain, restriction):
    limits, generator = Limits(8).restricted(restriction), domain.generator
    inputs = [
        *itertools.islice((input for _, tier in generator.small(limits) for input in tier), 40),
        *itertools.islice(generator.shaped(Random(1), limits, Constants()), 40),
        *generator.aimed(Random(1), limits, Constants()),
        generator.from_bytes((b"abc", b"\0\1\0\0\1\0\2\1\3"), limits),
    ]
    kept = [input for input in inputs if input is not None]
    assert len(kept) > 60
    for input in kept:
        assert domain.codec.from_json(json.loads(json.dumps(domain.codec.to_json(input, limits))), limits)


def test_undirected_holds_for_shrinking_and_for_a_given_input():
    report = check("bfs.order", lambda *input: both_ways(*input)[:5], undirected=True, seed=1, max_size=30)
    graph = report.counterexample.input["graph"]
    assert "undirected" in report.reading and (len(graph), sum(map(len, graph))) == (6, 10)
    assert all(u in graph[v] for u, row in enumerate(graph) for v in row)
    with pytest.raises(RefineError, match="listed at one end only"):
        check("bfs.order", both_ways, undirected=True, input=GRAPH)


def test_undirected_edges_come_in_both_directions_unless_once_is_asked_for():
    options = {"undirected": True, "input": {"graph": [[1], [0]], "start": 1}}
    assert check("bfs.order", by_edges, form="edges", **options)
    assert not check("bfs.order", by_edges, form="edges,once", **options)


def test_a_form_gets_no_input_that_it_cannot_express():
    first = Spec("first successors", GRAPHS, predicate=lambda graph, start, row: tuple(row) == graph[start])
    report = check(first, lambda g, s: list(g[s]), form="networkx", seed=1, max_size=9, seconds=0.2)
    assert report and "no parallel edges" in report.reading
    with pytest.raises(RefineError, match="positive weights"):
        check("path.shortest", lambda *_: None, form="matrix", input=NO_ROUTE | {"graph": [[[1, 0]], []]})


def test_a_note_gives_the_option_that_passes():
    assert "try --undirected" in str(check("dfs.visited", both_ways, input={"graph": [[], [0]], "start": 0}))
    assert "try --not-found NetworkXNoPath" in str(
        check("path.shortest", networkx.dijkstra_path, input=NO_ROUTE)
    )
    text = {"text": "ab", "pattern": "b"}
    assert "try --args pattern,text" in str(check("search.first", lambda a, b: b.find(a), input=text))


def test_there_is_no_note_if_only_the_failing_input_would_pass():
    report = check("topo.order", lambda graph: list(graph), input={"graph": [[], [0]]})
    assert report.verdict == "violates" and "small cases pass" not in str(report)


@pytest.mark.parametrize(
    ("spec", "body", "input"),
    [
        ("topo.order", "graphlib.TopologicalSorter(*input).static_order()", {"graph": [[1], []]}),
        ("path.shortest", "networkx.single_source_dijkstra(*input)", ROUTE),
        ("search.first", "str.find(*input) + 1", {"text": "ab", "pattern": "b"}),
    ],
)
def test_a_note_gives_an_adapter_that_passes(spec, body, input):
    Path("theirs.py").write_text(f"import graphlib, networkx\ndef f(*input):\n    return {body}\n")
    report = check(spec, "theirs.py:f", input=input)
    assert report.verdict == "violates"
    advice, _, code = next(note for note in report.notes if "adapter" in note).partition("\n")
    Path("adapter.py").write_text(code)
    options = {
        flag.replace("-", "_"): value for flag, value in re.findall(r"--(form|not-found) ([\w,]*\w)", advice)
    }
    assert check(spec, "adapter.py:adapted_f", seed=1, max_size=2, **options)


def test_a_wrong_form_that_shows_only_as_the_check_ends_is_no_pass():
    def late(graph, start):
        return by_sets(graph, start) if len(graph) > 3 or Path("late").exists() else reach(start, graph.get)

    job = Job(find_spec("bfs.order"), as_target(late), Plan(Limits(3), seed=1, seconds=1), (), lambda: None)
    with contextlib.closing(job):
        while job.evidence.cases < 100:
            assert job.step()
        check, runner = job._started
        Path("late").touch()
        runner.restart()
        check._queue.first()
        check._queue.run_ahead(check._failures.budget, lambda size: True, lambda case: False)
        job.finish()
    report = job.evidence.report([])
    assert (
        report.verdict == "undecided"
        and job.counterexample is None
        and "--form dict,sets" in report.caveats[0]
    )
