from pathlib import Path

import pytest

from refine import check

FAULTS = Path(__file__).parent / "faults"


def search(text, pattern):
    return {"text": text, "pattern": pattern}


def graph(*rows):
    return {"graph": list(rows), "start": 0}


@pytest.mark.parametrize("seed", [1, *(pytest.param(each, marks=pytest.mark.slow) for each in (2, 3))])
@pytest.mark.parametrize(
    ("spec", "target", "input", "result"),
    [
        ("search.first", "searches.py:skips_last_offset", search("a", "a"), None),
        ("kmp.match", "searches.py:never_goes_back", search("aaab", "aab"), None),
        ("kmp.table", "searches.py:table_falls_back_once", {"pattern": "aaab"}, [0, 1, 2, 1]),
        ("search.all", "searches.py:misses_overlaps", search("aaa", "aa"), [0]),
        ("search.all", "searches.py:separator_in_text", search("a$", "a"), []),
        ("search.first", "searches.py:compares_64", search("a" * 64, "a" * 65), 0),
        ("search.any", "searches.py:bool_for_index", search("ab", "b"), True),
        ("search.first", "searches.c:memmem", search("a", "a"), None),
        ("search.first", "searches.c:reads_past_the_end", search("a", ""), None),
        ("dfs.preorder", "traversals.py:breadth_first", graph([1, 2], [3], [], []), [0, 1, 2, 3]),
        ("dfs.preorder", "traversals.py:no_test_on_pop", graph([1, 2], [], [1]), [0, 2, 1, 1]),
        ("dfs.visited", "traversals.py:drops_sinks", graph([]), set()),
        ("dfs.edges", "traversals.py:children_first", graph([1, 2], [2], []), [(0, 1), (0, 2)]),
        ("dfs.preorder", "traversals.py:marks_on_push", graph([1, 2, 3], [], [], [1]), [0, 3, 2, 1]),
    ],
)
def test_exact_counterexample(spec, target, input, result, seed):
    report = check(spec, f"{FAULTS}/{target}", seed=seed)
    assert report.verdict == "violates"
    assert (report.counterexample.input, report.counterexample.result) == (input, result)


def route(*rows):
    return {"graph": list(rows), "start": 0, "goal": 1}


@pytest.mark.parametrize(
    ("spec", "target", "input", "result"),
    [
        ("bfs.order", "orders.py:marks_on_dequeue", graph([1, 2], [2], []), [0, 1, 2, 2]),
        ("bfs.order", "orders.py:sorts_each_level", graph([1, 2], [4], [3], [], []), [0, 1, 2, 3, 4]),
        ("topo.order", "orders.py:emits_twice", {"graph": [[1, 2], [], [1]]}, [0, 1, 2, 1]),
        (
            "topo.order",
            "orders.py:counts_parallel_edges_once",
            {"graph": [[3, 3], [2], [3], []]},
            [0, 1, 3, 2],
        ),
        ("path.shortest", "orders.py:zero_is_no_edge", route([[1, 0]], []), None),
        (
            "path.shortest",
            "orders.py:stops_on_seeing_the_goal",
            route([[1, 1], [2, 0]], [], [[1, 0]]),
            [0, 1],
        ),
        ("path.shortest", "orders.c:relaxes_ties", route([[1, 0], [2, 0]], [], [[0, 0]]), None),
    ],
)
@pytest.mark.slow
def test_exact_counterexample_on_orders_and_paths(spec, target, input, result):
    test_exact_counterexample(spec, target, input, result, seed=1)


def test_a_size_threshold_shrinks_to_the_threshold():
    found = check("dfs.visited", f"{FAULTS}/traversals.py:forty_at_most", seed=1).counterexample
    assert (len(found.input["graph"]), sum(map(len, found.input["graph"]))) == (41, 40)


def test_a_high_byte_is_reported_in_hex():
    found = check("search.first", f"{FAULTS}/searches.c:sign_extends", seed=1).counterexample
    assert found.input["text"] == found.input["pattern"]
    assert 0x80 <= int(found.input["text"]["hex"], 16) <= 0xFF


def test_a_split_label_is_found():
    assert check("dfs.visited", f"{FAULTS}/traversals.py:splits_label").counterexample.input == graph([])


def test_a_wrong_finishing_order_is_found():
    report = check("dfs.postorder", f"{FAULTS}/traversals.py:reversed_preorder", seed=1)
    assert report.counterexample.input == graph([1, 2], [], [1])


@pytest.mark.parametrize(
    ("spec", "target"),
    [
        ("dfs.visited", "traversals.py:breadth_first"),
        ("dfs.preorder", "traversals.py:recursive"),
        ("search.first", "searches.c:careful"),
    ],
)
@pytest.mark.slow
def test_no_alarm_on_correct_code(spec, target):
    assert check(spec, f"{FAULTS}/{target}", seed=1).verdict == "refines"
