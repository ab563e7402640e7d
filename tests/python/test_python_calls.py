"""How Python code is called: parameters, `--not-found`, async code, and the advice that errors give."""

import asyncio
import re
import shlex

import pytest
from hypothesis import strategies as st

from refine import Operation, Spec, check
from refine.errors import RefineError
from refine.program import get_state, update
from refine.worker.exceptions import outcome_of

TEXT = {"text": "abab", "pattern": "ba"}
ABSENT = {"text": "abab", "pattern": "c"}
GRAPH = {"graph": [[2], [], [1], []], "start": 0}
INDEX = Spec(
    "index",
    st.tuples(st.lists(st.integers()), st.integers()),
    predicate=lambda xs, x, at: at == (xs.index(x) if x in xs else None),
    returns=int | None,
)
COUNTER = Spec(
    "async counter",
    state=0,
    operations=[
        Operation(lambda by: update(lambda s: s + by), st.integers(1, 3), name="add", observed=False),
        Operation(get_state, name="read"),
    ],
)
SCRIPT = {"operations": [["add", 2], ["read"]]}


def reach(graph, start):
    order = [start]
    for u in order:
        order += [v for v in dict.fromkeys(graph[u]) if v not in order]
    return order


@pytest.mark.parametrize(
    ("function", "called"),
    [
        (lambda graph, *, start: reach(graph, start), "(graph, start=start)"),
        (lambda graph, seen=None, source=9: reach(graph, source), "(graph, source=start)"),
        (lambda graph, u=9, root=None: reach(graph, u), "(graph, start)"),
        (lambda graph, n: reach(graph, n), "(graph, start)"),
        (lambda graph, n, seen=None: reach(graph, n), "(graph, start)"),
        (lambda n, adj, s: reach(adj, s)[:n], "(n, graph, start)"),
        (lambda start_node, adj_list: reach(adj_list, start_node), "(start, graph)"),
        (lambda *arguments: reach(*arguments), "(graph, start)"),
    ],
)
def test_parameters_get_their_roles(function, called):
    report = check("bfs.order", function, input=GRAPH)
    assert report and report.reading.startswith(called)


def test_a_name_shared_with_the_spec_by_chance_changes_nothing():
    assert check(INDEX, lambda x, y: x.index(y), input={"xs": [4, 5], "x": 5})
    assert check(INDEX, lambda items, strict=False, *, x: items.index(x), input={"xs": [4, 5], "x": 5})


def test_args_takes_constants_and_keywords():
    def find(a, low, b, high=0, *, exact):
        return a.find(b, low, high) if exact is True else -1

    assert check("search.first", find, args="text,null,pattern,high=None,exact=true", input=TEXT)
    with pytest.raises(RefineError, match="the parameter exact receives nothing"):
        check("search.first", find, args="text,0,pattern", input=TEXT)


@pytest.mark.parametrize(
    ("written", "string"),
    [('"a,b=c"', "a,b=c"), ("'text'", "text"), ('""', ""), (r'"it\'s \"{call}\"\n"', 'it\'s "{call}"\n')],
)
def test_args_takes_a_quoted_string(written, string):
    def find(first, text, pattern, last=None):
        return text.find(pattern) if first == last == string else 7

    report = check("search.first", find, args=f"{written}, text,pattern,last={written}", input=TEXT)
    assert report
    assert check("search.first", find, args=report.reading[1:].rpartition(")")[0], input=TEXT)


@pytest.mark.parametrize(("last", "cause"), [('"a', "is not closed"), (r'"\x"', "cannot read the string")])
def test_a_malformed_string_in_args_is_refused(last, cause):
    with pytest.raises(RefineError, match=cause):
        check("search.first", lambda a, b, c: 0, args=f"text,pattern,{last}", input=TEXT)


def test_not_found_may_be_an_exception_or_its_base():
    assert check("search.first", str.index, not_found=ValueError, input=ABSENT)
    assert check(INDEX, lambda xs, x: {}[x], not_found="LookupError", input={"xs": [], "x": 1})
    assert not check("search.first", str.index, not_found="KeyError", input=ABSENT)
    assert not check("search.first", lambda text, pattern: int(text), not_found="ValueError", input=TEXT)
    with pytest.raises(RefineError, match=r"Did you mean ValueError\?"):
        check("search.first", str.index, not_found="ValeuError", input=TEXT)


@pytest.mark.parametrize(
    ("spec", "options", "message"),
    [
        ("search.all", {"not_found": -1}, "--not-found does not apply"),
        ("topo.order", {"undirected": True}, "--undirected does not apply"),
        ("search.first", {"undirected": True}, "--undirected does not apply"),
        (INDEX, {"form": "bytes"}, "--form does not apply"),
        (COUNTER, {"args": "by"}, "--args by does not fit"),
        ("search.first", {"form": "str,bytes"}, "contradicts itself"),
        ("bfs.order", {"form": "matrix,sets"}, "matrix does not go with sets"),
        ("bfs.order", {"form": "dict,lists"}, "dict does not go with lists"),
    ],
)
def test_an_option_that_does_not_apply_is_an_error(spec, options, message):
    with pytest.raises(RefineError, match=message):
        check(spec, lambda *arguments: None, **options)


async def find_later(text, pattern):
    await asyncio.sleep(0)
    return text.find(pattern)


async def find_each(text, pattern):
    for at in range(len(text)):
        if text.startswith(pattern, at):
            yield at


class Counter:
    total, step = 0, 1

    async def add(self, *, by):
        self.loop = asyncio.get_running_loop()
        self.total += by * self.step

    async def read(self):
        assert getattr(self, "loop", None) in (None, asyncio.get_running_loop())
        return self.total


class Doubling(Counter):
    step = 2


@pytest.mark.parametrize("in_process", [False, True])
def test_async_code_is_awaited_even_from_a_running_loop(in_process):
    async def main():
        assert check("search.first", find_later, input=TEXT, in_process=in_process)
        assert not check("search.last", find_later, input=TEXT | {"pattern": "a"}, in_process=in_process)
        assert check("search.all", find_each, input=TEXT, in_process=in_process)
        assert check(COUNTER, Counter, input=SCRIPT, in_process=in_process)

    asyncio.run(main())


def test_the_script_for_an_async_object_fails_it_and_passes_its_twin():
    script = check(COUNTER, Doubling, input=SCRIPT).counterexample.script
    exec(script, {"Doubling": Counter})
    with pytest.raises(AssertionError):
        exec(script, {"Doubling": Doubling})


def test_an_exception_names_the_library_line_and_the_callers():
    with pytest.raises(ValueError) as caught:
        shlex.split("'")
    outcome = outcome_of(caught.value)
    assert re.search(r"at \S*test_python_calls.py:\d+, from \S*shlex.py:\d+$", outcome.detail)
    assert re.fullmatch(r"\S*shlex.py:\d+", outcome.place)
    assert outcome.exception == ("ValueError", "Exception", "BaseException")


class Matcher:
    def __init__(self, pattern):
        self.pattern = pattern

    def search(self, text):
        return text.find(self.pattern)


@pytest.mark.parametrize(
    ("spec", "function", "obstacle"),
    [
        ("dfs.visited", lambda graph, node, visited: visited.add(node), "parameter visited"),
        ("search.first", lambda text, pattern, shift: text.find(pattern) + 7, "parameter shift"),
        ("search.first", Matcher, "Matcher is a class"),
        (INDEX, lambda self, xs, x: 0, "is a method"),
        ("queue.priority", Matcher, "parameter pattern"),
    ],
)
def test_a_refusal_names_the_obstacle_and_offers_nothing_untried(spec, function, obstacle):
    with pytest.raises(RefineError, match=obstacle) as caught:
        check(spec, function, seed=1)
    assert not re.search(r"--args \w+,|def ", str(caught.value))


def test_the_args_of_a_refusal_work():
    def find(text, pattern, start, end):
        return text.find(pattern, start, end)

    with pytest.raises(RefineError, match=r"(?s)parameter start.*--args text,pattern,0,null.*adapters"):
        check("search.first", find, input=TEXT)


class ItemFirst:
    def __init__(self):
        self.priorities = {}

    def push(self, item, priority):
        self.priorities[item] = priority

    def pop(self):
        item = min(self.priorities, key=self.priorities.get)
        del self.priorities[item]
        return item


class KeyFirst(ItemFirst):
    def push(self, key, priority):
        super().push(key, priority)


class PriorityFirst(ItemFirst):
    def push(self, priority, key):
        super().push(key, priority)


class Renamed(ItemFirst):
    def push(self, item, key):
        super().push(item, key)


def is_the_start(items: list[int], n: int, result: list[int]):
    return result == items[:n]


START = Spec("start", predicate=is_the_start)


PUSHES = {"operations": "push,pop", "input": {"operations": [["push", 1, 7], ["push", 2, 5], ["pop"]]}}


def test_one_shared_name_leaves_the_order_and_gives_a_caveat():
    of_a_method = check("queue.priority", PriorityFirst, **PUSHES)
    assert of_a_method and "parameter key received the spec's item" in str(of_a_method.caveats)
    of_a_function = check(START, lambda xs, items: xs[:items], input={"items": [4, 5], "n": 1})
    assert of_a_function and "parameter items received the spec's n" in str(of_a_function.caveats)


@pytest.mark.parametrize("queue", [ItemFirst, KeyFirst])
def test_a_method_that_fits_another_order_is_told_the_option_that_settles_it(queue):
    with pytest.raises(RefineError, match=r"other is meant, give --operations 'push\(item,key\),pop'"):
        check("queue.priority", queue, **PUSHES)
    assert check("queue.priority", queue, **PUSHES | {"operations": "push(item,key),pop"})
    assert check("queue.priority", Renamed, **PUSHES)


def test_a_method_with_the_names_of_the_spec_is_tried_in_no_other_order():
    class Swapping(ItemFirst):
        def push(self, key, item):
            super().push(key, item)

    assert check("queue.priority", Swapping, **PUSHES).verdict == "violates"


@pytest.mark.parametrize("function", [lambda n, xs: xs[:n], lambda count, items: items[:count]])
def test_code_that_fits_the_other_reading_of_its_names_is_no_violation(function):
    with pytest.raises(RefineError, match="give --args n,items"):
        check(START, function, seed=1)
