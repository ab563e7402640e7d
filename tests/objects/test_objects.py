"""Checking objects from end to end, in Python and in C."""

import itertools
import subprocess
from pathlib import Path

import pytest
from faults import heaps
from hypothesis import strategies as st

from refine import Operation, RefineError, Spec, check
from refine.impl.heap import Heap
from refine.program import assert_, assume, bind, get_state, ret, update, update_any

FAULTS = Path(__file__).parent.parent / "faults"


def put(key, value):
    """Any entries may be evicted, and nothing shows which until they are asked for."""

    def outcomes(state):
        entries = [*{**dict(state), key: value}.items()]
        return (
            frozenset(each)
            for size in range(len(entries) + 1)
            for each in itertools.combinations(entries, size)
        )

    return update_any(outcomes)


def get(key):
    return bind(get_state(), lambda state: ret(dict(state).get(key)))


KEYS = st.sampled_from("abcd")
CACHE = Spec(
    "cache",
    state=frozenset(),
    operations=[Operation(put, KEYS, st.integers(0, 9), observed=False), Operation(get, KEYS)],
)


class EvictsOldest(dict):
    def put(self, key, value):
        self[key] = value
        if len(self) > 2:
            del self[next(iter(self))]


class EvictsNewest(dict):
    def put(self, key, value):
        if key in self or len(self) < 2:
            self[key] = value


class Resurrects(EvictsOldest):
    """Forgets an entry at every other lookup. Each answer alone is possible, but together they are not."""

    asked = False

    def get(self, key):
        self.asked = not self.asked
        return None if self.asked else super().get(key)


@pytest.mark.parametrize("cache", [EvictsOldest, EvictsNewest])
def test_a_choice_that_shows_only_later_is_no_alarm(cache):
    assert check(CACHE, cache, seed=1, max_size=12, seconds=1)


def test_a_choice_once_seen_is_binding():
    found = check(CACHE, Resurrects, seed=1).counterexample
    assert found.input == {"operations": [["put", "a", 0], ["get", "a"], ["get", "a"]]}
    assert found.script.endswith("assert subject.get('a') in [None]")


def add(value):
    return bind(get_state(), lambda s: update(lambda _: (*s, value)) >> ret(len(s)))


def take(ticket):
    def taken(s):
        return update(lambda _: (*s[:ticket], None, *s[ticket + 1 :])) >> ret(s[ticket])

    return assert_(lambda s: s[ticket] is not None) >> bind(get_state(), taken)


ADD = Operation(add, st.integers(0, 9), observed=False)
LOCKERS = Spec("lockers", state=(), operations=[ADD, Operation(take, ADD, returns=int)])


def test_an_earlier_result_is_passed_back_as_it_came():
    class Lockers(dict):
        def add(self, value):
            self[ticket := object()] = value
            return ticket

        take = dict.pop

    class Shared(Lockers):
        def add(self, value):
            self[len(self)] = value
            return len(self) - 1

    assert check(LOCKERS, Lockers, seed=1, max_size=12, seconds=1)
    found = check(LOCKERS, Shared, seed=1).counterexample
    assert (len(found.input["operations"]), found.script.count("subject.take(r")) == (5, 2)


@pytest.mark.slow
def test_a_c_handle_as_an_earlier_result():
    Path("box.c").write_text(
        "#include <stdlib.h>\n"
        "void *box_create(void) { return malloc(1); }\nvoid box_free(void *b) { free(b); }\n"
        "int *box_add(void *b, int value) { int *p = malloc(4); *p = value; return p; }\n"
        "int box_take(void *b, int *p) { int value = *p; free(p); return value == 7 ? *p : value; }\n"
    )
    found = check(LOCKERS, "box.c:box", seed=1).counterexample
    assert (found.kind, found.input) == ("memory", {"operations": [["add", 7], ["take", {"result": 0}]]})


@pytest.mark.slow
def test_an_operation_that_never_ran_is_no_pass():
    never = Operation(lambda: assert_(False), name="clear")
    spec = Spec("stuck", state=frozenset(), operations=[Operation(get, KEYS), never])
    report = check(spec, dict, seed=1, max_size=4, seconds=0.3)
    assert report.verdict == "undecided"
    assert "no case in which clear ran" in str(report)


@pytest.mark.parametrize(
    ("program", "message"),
    [
        (lambda: assume(False), "no result at all"),
        (lambda: update(lambda s: []), "hashable"),
        (lambda: 1 / 0, "Zero"),
    ],
)
def test_an_operations_mistake_is_the_specs(program, message):
    with pytest.raises(RefineError, match=rf"(?s)test_objects.py:\d+.*{message}"):
        check(Spec("mistaken", operations=[Operation(program, name="clear")]), dict)


@pytest.mark.parametrize("name", ["IgnoresLoneLeftChild", "NeverSiftsUp", "SiftsUpOnce", "StaleIndex"])
@pytest.mark.slow
def test_a_wrong_heap_gives_a_script_that_only_a_right_one_passes(name):
    found = check("queue.priority", getattr(heaps, name), seed=2).counterexample
    assert len(found.input["operations"]) <= 30
    with pytest.raises((AssertionError, IndexError)):
        exec(found.script, dict(vars(heaps)))
    exec(found.script, {name: Heap})


def test_a_c_script_compiles_and_fails():
    source = (FAULTS / "heaps.c").read_text()
    Path("pq.c").write_text(source.replace(".key < key", ".key > key"))
    found = check("queue.priority", "pq.c:pq_new", seed=1).counterexample
    for code, fails in ((Path("pq.c").read_text(), True), (source, False)):
        Path("main.c").write_text(
            f"#include <assert.h>\n#include <stdint.h>\n{code}int main(void) {{{found.script}}}"
        )
        subprocess.run(["cc", "main.c"], check=True)
        assert bool(subprocess.run(["./a.out"], capture_output=True).returncode) == fails


@pytest.mark.slow
def test_a_fixed_capacity_is_found():
    found = check("queue.priority", f"{FAULTS}/heaps.c:pq", seed=1).counterexample
    assert (found.kind, len(found.input["operations"])) == ("memory", 65)
    assert check("queue.priority", f"{FAULTS}/heaps.c:pq", define=["WRONG=0"], input=found.input)


def test_a_missing_method_is_no_violation():
    with pytest.raises(RefineError, match="has no method push"):
        check("queue.priority", object)
