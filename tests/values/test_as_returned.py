"""A result is judged as it was returned: nothing is lost, and parts of the input stay themselves."""

import dataclasses
import enum
import math
import pickle
import types
from collections import Counter, OrderedDict, abc, defaultdict, deque
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import networkx
import numpy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from refine import RefineError, Spec, check, get_spec
from refine.errors import SpecError
from refine.program import ret
from refine.values.classes import KnownClasses
from refine.values.comparing import same
from refine.values.conforming import WrongType, conformer
from refine.values.copying import dumps, fresh
from refine.values.loans import Loan
from refine.values.results import snapshot


def verdict(spec, function, *arguments):
    """Judge one call, with the copies that a worker and its pipe make."""
    given = fresh(arguments)
    loan = Loan.of(given, spec.identity)
    result = snapshot(function(*given), known=spec.classes, loan=loan)
    sent = pickle.loads(dumps(loan.with_input(result) if loan else result))
    return spec.allows(spec.domain.input_of(arguments), sent)


def holds(predicate, function, argument, returns=Any):
    spec = Spec("predicate", st.none(), predicate=predicate, returns=returns)
    return verdict(spec, function, argument) == "allowed"


def will_do(expected, got, returns=Any):
    spec = Spec("program", st.none(), program=lambda _: ret(expected), returns=returns)
    spec.audit(spec.domain.input_of([None]))
    return verdict(spec, lambda _: got, None) == "allowed"


class Task:
    def __init__(self, cost, after=None):
        self.cost, self.after = cost, after


class Tasks(list):
    pass


class Digraph:
    def __init__(self, *edges):
        self.edges = set(edges)

    def __iter__(self):
        return iter(sorted({end for edge in self.edges for end in edge}))

    def __eq__(self, other):
        return self.edges == other.edges


class Route:
    def __init__(self, stops, cost):
        self.stops, self.cost = stops, cost

    def __iter__(self):
        return iter(self.stops)


class Column:
    """Its `==` works item by item."""

    def __init__(self, *items):
        self.items = items

    def __eq__(self, other):
        return numpy.equal(self.items, other.items)


class Table(Column):
    def equals(self, other):
        return self.items == other.items


class Colour(enum.IntEnum):
    RED = 1
    BLUE = 2


@dataclasses.dataclass(frozen=True)
class Point:
    x: int
    y: float


class Pair(NamedTuple):
    left: int
    right: str


@pytest.mark.parametrize(
    ("hint", "value"),
    [
        (list[str], {"a": 1}),
        (set[str], {"a": False}),
        (set[int], networkx.path_graph(2)),
        (list[int], networkx.Graph()),
        (tuple[()], (1,)),
        (dict[tuple[int, ...], int], {b"a": 0, (97,): 0}),
    ],
)
def test_no_conversion_loses_anything(hint, value):
    for seen in (value, snapshot(value, known=KnownClasses("", [], []))):
        with pytest.raises(WrongType):
            conformer(hint)(seen)


@pytest.mark.parametrize(
    ("hint", "value"),
    [
        (list[str] | dict[str, int], {"a": 1}),
        (set[int] | list[int], [2, 1]),
        (list[int] | tuple[int, ...], (1,)),
        (list[int] | deque[int], deque([1])),
        (list[int] | bytes, b"a"),
        (bytes | bytearray, bytearray(b"a")),
        (set[int] | frozenset[int], frozenset({1})),
        (int | Colour, Colour.RED),
        (tuple[int, float] | Point, Point(1, 2.0)),
        (tuple[int, str], Pair(1, "")),
        (dict[str, int], Counter("a")),
        (abc.Iterable[int], {1}),
        (abc.Collection[str], {"a": 1}),
    ],
)
def test_a_value_of_the_type_arrives_as_it_is(hint, value):
    assert holds(lambda _, result: (type(result), result) == (type(value), value), lambda _: value, 0, hint)


def test_a_union_keeps_the_order_if_it_can():
    assert conformer(list[set[int]] | list[tuple[int, ...]])([[2, 1]]) == [(2, 1)]


def weighted(weight):
    return networkx.DiGraph([(0, 1, {"weight": weight})])


@pytest.mark.parametrize(
    ("expected", "right", "wrong"),
    [
        (Digraph((0, 1)), Digraph((0, 1)), Digraph((1, 0))),
        (Digraph((0, 1)), Digraph((False, True)), [0, 1]),
        ([0, 1], Route([0, 1], 5), Digraph((0, 1))),
        (networkx.DiGraph([(0, 1)]), networkx.DiGraph([(1, 0)]).reverse(), networkx.DiGraph([(1, 0)]).copy()),
        (weighted(1), weighted(1), weighted(2)),
        (OrderedDict(a=1, b=2), OrderedDict(a=1, b=2), OrderedDict(b=2, a=1)),
        (Counter(a=1), Counter(a=1, b=0), Counter(a=2)),
        (deque([1, 2]), deque([1, 2]), deque([2, 1])),
        (*(types.SimpleNamespace(a=value) for value in (1, 1, 2)),),
        (*(numpy.array([1], f"datetime64[{unit}]") for unit in ("ns", "ns", "ps")),),
        (*(numpy.longdouble(value) for value in (1, 1, 2)),),
        (Table(1, 2), Table(1, 2), Table(1, 3)),
    ],
)
def test_an_object_is_more_than_its_items(expected, right, wrong):
    assert will_do(expected, right) and not will_do(expected, wrong)


def test_a_program_may_say_that_it_returns_an_array_or_a_range():
    assert will_do(range(2), range(2), range) and will_do(numpy.ones(2), numpy.ones(2), numpy.ndarray)
    assert will_do(numpy.zeros((0, 2)), numpy.zeros((0, 2)), numpy.ndarray)
    assert not will_do(numpy.zeros((0, 2)), numpy.zeros((0, 3)), numpy.ndarray)


def test_the_codes_own_version_of_an_iterable_class_keeps_its_attributes():
    own = type(
        "Route", (), {"__init__": Route.__init__, "__iter__": Route.__iter__, "__module__": "elsewhere"}
    )
    assert will_do(Route([1], 5), own([1], 5)) and not will_do(Route([1], 5), own([1], 6))


def test_values_that_cannot_be_compared_are_refused_by_name():
    with pytest.raises(SpecError, match="class Column cannot be compared"):
        will_do(Column(1, 2), Column(1, 2))


def test_any_equal_number_will_do_for_a_float():
    assert will_do(Fraction(1, 2), 0.5, float) and will_do(0.5, Decimal("0.5"), float)
    assert will_do([Fraction(1, 3)], [Fraction(1, 3)], list[float])
    assert not will_do(Fraction(1, 3), 1 / 3, float)
    with pytest.raises(AssertionError, match="does not allow"):
        Spec("one", st.none(), program=lambda _: ret(1), returns=float).assert_allows([None], Fraction(1, 3))


def test_a_set_will_do_where_a_built_in_spec_has_no_order():
    get_spec("mst.forest").assert_allows(({0: [(1, 5)], 1: [(0, 5)]},), {(0, 1)})
    get_spec("scc.components").assert_allows(({0: [1], 1: []},), {frozenset({0}), frozenset({1})})
    with pytest.raises(AssertionError):
        get_spec("scc.components").assert_allows(({0: [1], 1: []},), {0, 1})


def chain(length):
    head = None
    for cost in range(length):
        head = Task(cost, head)
    return head


@pytest.mark.parametrize(
    ("argument", "part"),
    [
        ([0], lambda xs: xs),
        ([[0], [0]], lambda rows: rows[1]),
        ({"a": [Task(1)]}, lambda table: table["a"][0]),
        ({Task(1), Task(2)}, lambda tasks: min(tasks, key=lambda each: each.cost)),
        (Tasks([Task(1)]), lambda tasks: tasks[0]),
        (chain(500), lambda head: head.after.after),
        ([numpy.arange(3)], lambda arrays: arrays[0]),
        ([(0, 1)], lambda pairs: pairs[0]),
        ([(0.5, 1)], lambda pairs: pairs[0][0]),
        ([10**30], lambda xs: xs[0]),
        (["some text"], lambda xs: xs[0]),
    ],
    ids=range(11),
)
@pytest.mark.parametrize("wrap", [lambda x: [x], lambda x: Tasks([x]), lambda x: iter([x])], ids=range(3))
def test_a_part_that_comes_back_is_the_same_object_and_a_copy_is_not(argument, part, wrap):
    def is_the_part(input, result):
        return result[0] is part(input)

    assert holds(is_the_part, lambda input: wrap(part(input)), argument)
    assert not holds(is_the_part, lambda input: wrap(pickle.loads(dumps(part(input)))), argument)


def test_a_nan_that_comes_back_equals_itself_in_a_list():
    def is_reversed(xs, result):
        return result == xs[::-1]

    assert holds(is_reversed, lambda xs: xs[::-1], [math.nan, 1.0], list[float])
    assert holds(is_reversed, lambda xs: xs[::-1], [(math.nan, 1), (0.0, 2)], list[tuple[float, int]])
    assert not holds(is_reversed, lambda xs: [float("nan")], [math.nan])


@pytest.mark.parametrize(
    ("argument", "change"),
    [
        ([0], lambda xs: xs.__setitem__(0, False)),
        ([[0]], lambda rows: rows[0].append(1)),
        ({1}, lambda members: members.add(2)),
        (defaultdict(int), lambda table: table[0]),
        (Tasks(), lambda tasks: setattr(tasks, "name", "")),
        (chain(500), lambda head: setattr(head.after.after, "cost", -1)),
        ([numpy.arange(3)], lambda arrays: arrays[0].fill(0)),
        (weighted(1), lambda graph: graph.add_edge(0, 1, weight=2)),
    ],
    ids=range(8),
)
def test_a_part_that_the_code_has_changed_is_another_object(argument, change):
    def is_the_input(input, result):
        return result is input

    assert holds(is_the_input, lambda input: input, argument)
    assert not holds(is_the_input, lambda input: (change(input), input)[1], argument)


def test_the_items_of_a_list_that_was_sorted_in_place_are_unchanged():
    def sort(tasks):
        tasks.sort(key=lambda each: each.cost)
        return tasks

    assert holds(lambda tasks, result: result == tasks[::-1], sort, [Task(2), Task(1)])


def test_a_predicate_that_changes_its_input_leaves_the_result_alone():
    def is_sorted(xs, result):
        xs.sort()
        return result == xs

    def has_the_same(tasks, result):
        for each in result:
            tasks.remove(each)
        return not tasks

    assert not holds(is_sorted, lambda xs: xs, [2, 1])
    assert holds(has_the_same, lambda tasks: tasks, [Task(1), Task(2)])


TASKS = st.lists(st.builds(Task, st.integers()), min_size=1)
AMONG = Spec("among", TASKS, predicate=lambda tasks, result: result in tasks)
BLAMED = Spec("blamed", TASKS, predicate=lambda tasks, error: error.args[0] in tasks, raises=ValueError)


def last_or_a_copy(tasks):
    return tasks[-1] if len(tasks) < 3 else Task(tasks[-1].cost)


def blames_the_first(tasks):
    raise ValueError(tasks[0])


@settings(max_examples=10)
@given(AMONG.strategy())
def test_assert_allows_knows_the_parts_of_its_arguments(case):
    task = case[0].pop()
    AMONG.assert_allows(case, task)
    AMONG.assert_allows(([task],), task)
    task.cost += 1
    with pytest.raises(AssertionError):
        AMONG.assert_allows(case, task)


@pytest.mark.slow
def test_parts_stay_themselves_through_a_worker_and_while_shrinking():
    assert check(BLAMED, blames_the_first, input={"tasks": [{"Task": {"cost": 0, "after": None}}]})
    found = check(AMONG, last_or_a_copy, seed=1).counterexample
    assert len(found.input["tasks"]) == 3 and "is false" in found.why


HASHABLE = st.sampled_from([int, bool, str, bytes, float, Colour, Point, Pair, Literal["a", "b"]])
HINTS = st.recursive(
    HASHABLE | st.just(type(None)),
    lambda inner: st.one_of(
        st.builds(lambda kind, item: kind[item], st.sampled_from([list, abc.Sequence]), inner),
        st.builds(lambda kind, item: kind[item], st.sampled_from([set, frozenset]), HASHABLE),
        st.builds(lambda item: tuple[item, ...], inner),
        st.builds(lambda one, other: tuple[one, other], inner, inner),
        st.builds(lambda key, entry: dict[key, entry], HASHABLE, inner),
        st.builds(lambda one, other: one | other | None, inner.filter(lambda h: h is not type(None)), inner),
    ),
    max_leaves=5,
)


def changed(value, random):
    """The value with one part changed, and as far as may be of the same type."""
    kind = type(value)
    if kind in (list, tuple, set, frozenset, dict) and value:
        items = list(value.items() if kind is dict else value)
        at = random.randrange(len(items))
        if kind is dict:
            items[at] = items[at][0], changed(items[at][1], random)
        else:
            items[at : at + 1] = [changed(items[at], random)] if kind in (list, tuple) else []
        return kind(items)
    if kind in (list, tuple, set, frozenset, dict):
        return kind([(0, 0)])
    if kind in (Point, Pair):
        return Point(value.x + 1, value.y) if kind is Point else Pair(value.left + 1, value.right)
    options = {bool: (False, True), float: (0.0, 1.0), str: "ab", bytes: (b"", b"a"), Colour: Colour}
    return next(each for each in options.get(kind, (0, 1)) if each != value)


@settings(max_examples=60)
@given(HINTS, st.data(), st.randoms(use_true_random=False))
@pytest.mark.slow
def test_the_identity_refines_and_a_changed_value_violates(hint, data, random):
    def is_equal(value: hint, result: hint):
        return [result] == [value]

    def itself(value: hint):
        return ret(value)

    by_predicate, by_program = Spec("equal", predicate=is_equal), Spec("same", program=itself, returns=hint)
    for _ in range(3):
        (value,) = data.draw(by_predicate.strategy())
        for spec in (by_predicate, by_program):
            assert verdict(spec, lambda value: value, value) == "allowed"
            assert verdict(spec, lambda value: changed(value, random), value) == "rejected"
        assert verdict(by_program, fresh, value) == "allowed"


def test_looking_at_a_result_does_not_change_it():
    class Net:
        def __init__(self):
            self.successors = defaultdict(list, {5: []})

        def __iter__(self):
            return iter(self.successors)

        def __getitem__(self, vertex):
            return self.successors[vertex]

    net = Net()
    assert list(snapshot(net, known=KnownClasses("", [], [])).successors) == list(net) == [5]


def test_a_row_that_stands_twice_is_converted_once():
    one, other = conformer(list[list[int]])([deque([0])] * 2)
    assert one == [0] and one is other


def test_a_predicate_that_uses_is_may_not_change_what_is_shared():
    def is_a_new_list(xs, result):
        is_new = result is not xs
        xs.sort()
        return is_new

    with pytest.raises(RefineError, match="its answer is in doubt"):
        holds(is_a_new_list, lambda xs: xs, [2, 1])


def test_an_iterable_with_an_equality_gives_its_items_only_if_the_spec_does_not_know_it():
    with pytest.raises(WrongType):
        conformer(list[int])(Digraph((0, 1)))
    assert snapshot(Digraph((0, 1)), known=KnownClasses("", [], [])) == [0, 1]


def test_a_view_of_a_graph_is_not_called_wrong():
    graph = networkx.path_graph(2)
    with pytest.raises(RefineError, match="abstraction"):
        same(graph, graph.subgraph(graph.nodes))


def test_a_test_of_the_type_is_no_test_of_sharing():
    def has_the_items(xs, result):
        for each in list(xs):
            result.remove(each)
        return type(result) is list and not result

    assert holds(has_the_items, lambda xs: xs, [1, 2])
