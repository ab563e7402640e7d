"""A plain class as the spec of an object."""

import json
import queue
import random
import threading
from collections import OrderedDict, defaultdict, deque, namedtuple
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Self

import pytest

from refine import RefineError, Spec, check, check_history, choose
from refine.inputs.limits import Limits
from refine.objects.classes.blueprints import blueprint_of
from refine.objects.script import Script, Step
from refine.pytest_plugin.refinement import Refinement
from refine.targets.target import as_target


def answer(kind, calls, new=()):
    """What the class says of a script. Each call is an operation, its arguments and its result."""
    script = Script((Step(name, tuple(given)) for name, *given, _ in calls), new)
    spec = Spec("model", reference=kind)
    return spec.contract(script) or spec.allows(script, [each[-1] for each in calls])


def together(calls):
    """The events of calls that all overlap."""
    begun = [{"thread": at, "call": list(each[:-1])} for at, each in enumerate(calls)]
    return begun + [{"thread": at, "result": each[-1]} for at, each in enumerate(calls)]


class Ring:
    def __init__(self, room: int):
        assert room <= 9
        if room < 1:
            raise ValueError("no room")
        self.room, self.items = room, []

    def append(self, item: int) -> None:
        self.items.append(item)
        del self.items[: -self.room]

    def __len__(self) -> int:
        return len(self.items)

    def __bool__(self):
        return True


def ring_of_at_most_four(room):
    if room < 1:
        raise ValueError
    return deque(maxlen=min(room, 4))


def ring_of_any_size(room):
    return deque(maxlen=max(room, 0))


@pytest.mark.slow
def test_the_constructors_arguments_are_shrunk_saved_and_pasted():
    report = check(Ring, ring_of_at_most_four, seed=1)
    found = report.counterexample
    assert found.input == {"new": {"room": 5}, "operations": [["append", 0]] * 5 + [["__len__"]]}
    assert found.script.startswith("subject = ring_of_at_most_four(5)\n")
    with pytest.raises(AssertionError):
        exec(found.script, globals())
    [file] = Path(".refine").glob("failure-*")
    assert json.loads(file.read_text())["input"] == found.input
    assert any("__bool__" in each for each in report.notes)


def test_what_the_constructor_raises_is_compared():
    found = check(Ring, ring_of_any_size, seed=1).counterexample
    assert found.input == {"new": {"room": 0}, "operations": []}
    with pytest.raises(AssertionError):
        exec(found.script, globals())
    assert answer(Ring, [("__len__", 0)], new=(10,)) == "outside"


@dataclass
class Stack:
    items: list[int] = field(default_factory=list)

    def push(self, *, item: int, twice: bool = False) -> Self:
        self.items += [item] * (1 + twice)
        return self

    def pop(self) -> int:
        assert self.items
        return self.items.pop()

    def all(self) -> list[int]:
        return self.items

    def __iter__(self):
        yield from self.items


def test_methods_of_every_kind_are_operations():
    calls = [("all", []), ("push", 1, True, "anything"), ("all", [1, 1]), ("pop", 1), ("__iter__", [1])]
    assert answer(Stack, calls) == "allowed"
    assert answer(Stack, [("all", [1]), ("push", 1, False, None)]) == "rejected"
    assert answer(Stack, [("pop", 0)]) == "outside"


def test_a_base_class_of_pythons_gives_its_special_methods():
    class Table(dict[str, int]):
        pass

    domain = Spec("table", reference=Table).domain
    assert {*domain.operations} == {
        f"__{each}__" for each in ["len", "iter", "contains", "getitem", "setitem", "delitem"]
    }
    assert {*map(type, domain.examples["__setitem__"]["key"])} == {str}


class Node:
    __slots__ = ("key", "next")

    def __init__(self, key=None):
        self.key, self.next = key, self


class Forgetful:
    """Remembers two keys, in nodes that are hashed by their addresses."""

    def __init__(self):
        self.nodes = set()

    def add(self, key: int) -> None:
        if len(self.nodes) == 2:
            self.nodes.remove(choose(list(self.nodes)))
        self.nodes.add(Node(key))

    def has(self, key: int) -> bool:
        return any(each.key == key for each in self.nodes)


def test_a_choice_stays_hidden_for_many_steps():
    adds = [("add", key, None) for key in range(30)]
    assert answer(Forgetful, [*adds, ("has", 0, True), ("has", 29, True)]) == "allowed"
    assert answer(Forgetful, [*adds, ("has", 0, True), ("has", 1, True)]) == "rejected"


def test_a_constructor_may_choose_and_a_vast_choice_is_never_rejected_unseen():
    class Counter:
        def __init__(self):
            self.count = choose([0, 10])

        def next(self) -> int:
            self.count += 1
            return self.count

        def any(self) -> int:
            return 2 * choose(range(2**64))

    assert answer(Counter, [("next", 11), ("next", 12)]) == "allowed"
    assert answer(Counter, [("next", 11), ("next", 2)]) == "rejected"
    assert answer(Counter, [("any", 123456)]) in ("allowed", "undecided")


def test_a_state_that_cannot_be_copied_is_made_again():
    class Numbers:
        def __init__(self):
            self.numbers = (each for each in range(99))

        def skip(self) -> None:
            if choose([False, True]):
                next(self.numbers)

        def take(self) -> int:
            return next(self.numbers)

    assert answer(Numbers, [("skip", None), ("skip", None), ("take", 2)]) == "allowed"
    assert answer(Numbers, [("skip", None), ("skip", None), ("take", 3)]) == "rejected"


def test_blueprints_are_equal_only_for_values_that_nothing_can_tell_apart():
    shared, pair = [], namedtuple("pair", "left right")

    def values():
        held = threading.Lock()
        held.acquire()
        return [
            *(0, False, 0.0, -0.0, b"0", "0", (0,), [0], [False], {0}, frozenset({0}), Decimal(0)),
            *([shared, shared], [[], []], {1: 0, 2: 0}, {2: 0, 1: 0}, OrderedDict({1: 0, 2: 0})),
            *(deque([0]), deque([0], 1), defaultdict(int), defaultdict(lambda: 0), pair(0, 0), (0, 0)),
            *(Node(1), Node(2), {Node(1), Node(2)}, threading.Lock(), held, queue.Queue(1), queue.Queue(2)),
        ]

    blueprints = [blueprint_of(each, ()) for each in values()]
    assert None not in blueprints and len({*blueprints}) == len(blueprints)
    assert blueprints == [blueprint_of(each, ()) for each in values()]
    for each in blueprints[:-4]:
        assert blueprint_of(each.build()[0], ()) == each


class Table:
    def __init__(self):
        self.entries = {}

    def put(self, key, value) -> None:
        self.entries[key] = value

    def size(self):
        return len(self.entries)


class OrderedTable(Table):
    def oldest(self):
        return next(iter(self.entries))


def test_the_order_of_a_dict_counts_only_if_the_class_can_see_it():
    puts = [("put", key, 0, None) for key in range(8)]
    assert check_history(Table, together(puts) + together([("size", 7)]), budget=50_000).verdict == "rejected"
    for oldest in range(3):
        assert check_history(OrderedTable, together(puts[:3]) + together([("oldest", oldest)]))


def test_a_history_begins_with_the_constructors_arguments():
    events = together([("append", 1, None), ("append", 2, None)]) + together([("__len__", 1)])
    assert check_history(Ring, [{"new": {"room": 1}}, *events]).verdict == "allowed"
    assert check_history(Ring, [{"new": {"room": 2}}, *events]).verdict == "rejected"
    with pytest.raises(RefineError, match="Begin the history with"):
        check_history(Ring, events)
    assert check_history(Stack, together([("push", 1, None), ("pop", 1)]))


class Channel:
    def __init__(self):
        self.items, self.lock = queue.Queue(), threading.Lock()

    def put(self, item: int) -> None:
        self.items.put(item)

    def get(self) -> int:
        return self.items.get()

    def is_idle(self) -> bool:
        return not threading.Event().wait(3600)

    def hold(self) -> None:
        self.lock.acquire()


def test_a_call_that_would_wait_does_not_hang():
    assert answer(Channel, [("is_idle", True)]) == "allowed"
    assert answer(Channel, [("get", 1)]) == answer(Channel, [("hold", None)] * 2) == "outside"
    assert check_history(Channel, together([("get", 1), ("put", 1, None)]))
    assert check_history(Channel, together([("get", 1)])).verdict == "rejected"


class Account:
    def __init__(self, balance: int):
        self.balance, self.lock = balance, threading.RLock()

    def deposit(self) -> int:
        with self.lock:
            self.balance += 1
        return self.balance


@pytest.mark.slow
def test_a_class_with_a_lock_is_its_own_model():
    found = check(Account, Account, threads=2, seed=1).counterexample
    assert found.input["new"] == {"balance": 0}
    assert found.input["threads"] == [[["deposit"]], [["deposit"]]]


class SharesItsItems:
    items = []  # noqa: RUF012

    def add(self) -> None:
        self.items.append(0)


class Dice:
    def roll(self) -> float:
        return random.random()


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        (SharesItsItems, "changes SharesItsItems.items"),
        (Dice, "did different things"),
        (Table, "key of put: it has no type hint"),
    ],
)
def test_a_class_that_cannot_be_a_model_is_refused(kind, message):
    with pytest.raises(RefineError, match=message):
        list(Spec("model", reference=kind).domain.generator.all_small(Limits(2)))


class Tally:
    def __init__(self):
        self._count = 0

    def add(self, amount: int = 1) -> None:
        self._count += amount

    @property
    def count(self) -> int:
        return self._count


class TallyThatOnlyRises:
    def __init__(self):
        self.count = 0

    def add(self, amount=1):
        self.count += abs(amount)


def test_a_property_is_an_operation():
    found = check(Tally, TallyThatOnlyRises, seed=1).counterexample
    [(_, amount), last] = found.input["operations"]
    assert -100 < amount < 0 and last == ["count"]
    with pytest.raises(AssertionError):
        exec(found.script, globals())


class TallyOfFewCalls(Tally):
    calls = 0

    def add(self, amount=1):
        self.calls += 1
        self._count += amount if self.calls < 9 else 1


def test_a_check_with_little_time_goes_on_beyond_the_small_scripts():
    assert check(Tally, TallyOfFewCalls, seed=1, seconds=0.001).verdict == "violates"


class Misspelt:
    def size(self) -> int:
        return len(self.itmes)

    def add(self, item: bool) -> None:
        pass


@pytest.mark.slow
def test_agreeing_only_on_exceptions_is_no_pass():
    report = check(Misspelt, Misspelt, seed=1, max_size=4)
    assert report.verdict == "undecided"
    assert any("size only ever raised" in each for each in report.notes)


class Sum:
    def __init__(self):
        self.tenths = 0

    def add(self, tenths: int) -> None:
        assert tenths >= 0
        self.tenths += tenths

    def total(self) -> float:
        return self.tenths / 10


class RunningSum:
    total = 0.0

    def add(self, tenths):
        self.total += tenths / 10


@pytest.mark.slow
def test_a_failure_that_rounding_explains_names_a_tolerance_that_works():
    notes = check(Sum, RunningSum, seed=1).counterexample.notes
    assert any("small cases pass with --tolerance 1e-12" in each for each in notes)
    assert check(Sum, RunningSum, seed=1, tolerance=1e-12, max_size=8)


def test_a_special_method_needs_no_hint_for_its_result():
    class Empty:
        def __len__(self):
            return 0

    assert Spec("empty", reference=Empty).domain.model.methods["__len__"].returns is int


def test_under_pytest_the_constructors_arguments_are_no_fixtures():
    def make(room, tmp_path): ...

    refinement = Refinement.of(Spec("ring", reference=Ring), as_target(make), (), is_method=False)
    assert refinement.fixtures == ("tmp_path",)


@dataclass(frozen=True)
class Persistent:
    count: int = 0

    def more(self) -> "Persistent":
        return Persistent(self.count + 1)

    def __len__(self):
        return self.count


def test_a_class_that_only_returns_changed_copies_is_no_pass():
    assert check(Persistent, Persistent, seed=1, max_size=6).verdict == "undecided"


class HintedTable:
    def __init__(self):
        self.count = 0

    def put(self, key: bool, value: bool) -> None:
        self.count += 1

    def size(self) -> int:
        return self.count


def test_the_code_supplies_the_hints_that_the_class_lacks():
    found = check(Table, HintedTable, seed=1).counterexample
    assert [name for name, *_ in found.input["operations"]] == ["put", "put", "size"]


def test_what_is_optional_in_the_class_is_left_out_if_the_code_lacks_it():
    class Model(Tally):
        def __len__(self):
            return self._count

    class Code(list):
        def add(self):
            self.append(None)

    report = check(Model, Code, seed=1, max_size=6)
    assert report and "nothing was passed to add for amount" in report.caveats
    assert any("not known to have them: count" in each for each in report.caveats)


@pytest.mark.slow
def test_the_advice_to_leave_out_a_method_without_hints_works():
    class Model(Tally):
        def scale(self, factor): ...

    assert check(Model, Model, operations="add,count", seed=1, max_size=4)


class Flags:
    def __init__(self):
        self.raised = set()

    def add(self, flag: bool):
        self.raised.add(flag)

    def listed(self) -> list[bool]:
        return sorted(self.raised)


def test_a_set_will_not_do_for_the_list_of_a_model():
    class Unordered(Flags):
        def listed(self):
            return set(self.raised)

    assert check(Flags, Unordered, seed=1, max_size=4, corpus=None).verdict == "violates"


def test_a_pass_says_that_a_class_was_compared_with_itself():
    assert "compared with itself" in check(Flags, Flags, seed=1, max_size=4, seconds=0.1).caveats[0]
