"""A user's own spec, through the public names alone."""

import bisect
import dataclasses
import json
import random
import re
import shlex
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import strategies as st

from refine import RefineError, Spec, check
from refine.program import any_of, assume, bind, choice, do, ret, update

NUMBERS = st.lists(st.integers(-50, 50), min_size=1)
SPECS = """
from hypothesis import strategies as st
from refine import Spec, implements

print("noise on import")

def is_largest(xs, index):
    return 0 <= index < len(xs) and xs[index] == max(xs)

ARGMAX = Spec("argmax", st.lists(st.integers(0, 99), min_size=1), predicate=is_largest, returns=int)

@implements(ARGMAX)
def first(xs):
    return xs.index(max(xs))

def of_three(xs):
    return first(xs[:3])
"""


def quick(spec, implementation, **keywords):
    return check(spec, implementation, seed=1, seconds=0.3, **keywords)


def argmax(xs):
    return any_of(at for at, x in enumerate(xs) if x == max(xs))


@pytest.mark.parametrize(
    "judge", [{"program": argmax}, {"predicate": lambda xs, at: 0 <= at < len(xs) and xs[at] == max(xs)}]
)
def test_a_program_or_a_predicate(judge):
    spec = Spec("argmax", NUMBERS, returns=int, **judge)
    assert quick(spec, lambda xs: len(xs) - 1 - xs[::-1].index(max(xs)))
    found = check(spec, lambda xs: xs.index(max(xs[:3])), seed=1).counterexample
    assert (found.input, found.result) == ({"xs": [0, 0, 0, 1]}, 0)


@pytest.mark.slow
def test_long_inputs_are_reached_and_shrunk():
    spec = Spec("length", st.lists(st.booleans()), program=lambda xs: ret(len(xs)))
    assert check(spec, lambda xs: min(len(xs), 64), seed=1, seconds=60).counterexample.input == {
        "xs": [False] * 65
    }


@pytest.mark.slow
def test_a_slow_spec_is_kept_from_large_inputs(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr("time.thread_time", lambda: clock[0])

    def slow(xs, result):
        clock[0] += len(xs) > 12
        return True

    report = check(Spec("slow", st.lists(st.booleans()), predicate=slow), len, seed=1)
    assert report
    assert "large inputs were left out" in str(report)


def test_requires_keeps_the_implementation_from_other_inputs():
    def find(wanted, xs):
        assert xs == sorted(xs)
        return bisect.bisect_left(xs, wanted)

    spec = Spec(
        "position",
        {"xs": st.lists(st.integers(0, 5), max_size=3), "wanted": st.integers(0, 5)},
        predicate=lambda xs, wanted, at: [*xs[:at], wanted, *xs[at:]] == sorted([*xs, wanted]),
        requires=lambda xs, wanted: xs == sorted(xs),
        small=[([], 0), ([1], 2)],
    )
    report = quick(spec, find)
    assert report
    assert "outside the spec's contract" in str(report)
    assert "covered the 2 inputs that the spec lists" in str(report)


def test_an_abstraction_sees_the_concrete_result_and_the_changed_arguments():
    class Box:
        def __init__(self, xs):
            self.items = sorted(xs)

    def sort(xs):
        return ret(sorted(xs))

    assert quick(Spec("boxed", NUMBERS, program=sort, abstraction=lambda box: box.items), lambda xs: Box(xs))
    in_place = Spec("in_place", NUMBERS, program=sort, abstraction=lambda xs, _: xs)
    assert quick(in_place, lambda xs: xs.sort())
    assert not quick(in_place, lambda xs: sorted(xs))


@dataclasses.dataclass(frozen=True)
class Job:
    cost: Fraction
    tags: tuple[bytes, ...]


@pytest.mark.slow
def test_values_keep_their_types_there_and_back():
    jobs = st.lists(st.builds(Job, st.fractions(), st.lists(st.binary()).map(tuple)), min_size=1)
    spec = Spec(
        "cheapest", jobs, predicate=lambda jobs, job: job in jobs and all(job.cost <= j.cost for j in jobs)
    )
    assert quick(spec, lambda jobs: min(jobs, key=lambda job: job.cost))
    found = check(spec, lambda jobs: jobs[0], seed=1).counterexample
    assert found.input["jobs"][0]["Job"]["tags"] == []
    assert check(spec, lambda jobs: jobs[0], input=found.input).counterexample.result == found.result


@pytest.mark.slow
def test_a_value_with_no_json_form_is_saved_by_its_recipe(capsys):
    spec = Spec("opaque", st.integers().map(slice), program=lambda secret: ret(secret.stop))
    for _ in range(2):
        report = check(spec, lambda secret: min(secret.stop, 6), seed=1)
    assert (report.cases, report.counterexample.input) == (1, {"secret": {"repr": "slice(None, 7, None)"}})
    assert capsys.readouterr().out == ""


def test_a_saved_case_that_the_strategy_no_longer_makes_is_no_alarm():
    def spec(shortest):
        return Spec("head", st.lists(st.integers(), min_size=shortest), program=lambda xs: ret(xs[:1]))

    assert check(spec(0), lambda xs: [xs[0]], seed=1).counterexample.input == {"xs": []}
    report = quick(spec(1), lambda xs: [xs[0]])
    assert report
    assert "no longer makes it" in str(report)


@do
def forgets_yield(xs):
    assume(xs)  # here
    return (yield ret(0))


@do
def flips_a_coin(xs):
    yield ret(random.random())  # here
    return (yield choice(ret(0), ret(1)))


def divides(xs):
    return ret(1 // (len(xs) - len(xs)))  # here


def keeps_a_list(xs):
    return update(lambda s: [s]) >> ret(0)  # here


def allows_nothing(xs):  # here
    return bind(any_of(xs), lambda x: assume(x > 99))


def forgets_return(xs, result):  # here
    bool(result)


def misspells(xs, result):
    return result.lenght  # here


@pytest.mark.parametrize(
    ("keyword", "function", "message"),
    [
        ("program", divides, "ZeroDivisionError"),
        ("program", keeps_a_list, "must be hashable"),
        ("program", forgets_yield, "never run"),
        ("program", flips_a_coin, "behaved differently"),
        ("program", allows_nothing, "no result at all"),
        ("predicate", forgets_return, "Return True or False"),
        ("predicate", misspells, "AttributeError"),
    ],
)
def test_a_specs_mistake_is_its_own(keyword, function, message):
    with pytest.raises(RefineError, match=message) as raised:
        check(Spec("mistaken", NUMBERS, **{keyword: function}), lambda xs: 7)
    line = int(re.search(r"test_spec.py:(\d+)", str(raised.value))[1])
    assert Path(__file__).read_text().splitlines()[line - 1].endswith("# here")
    assert not list(Path().glob(".refine/*"))


C = """
#include <stdbool.h>
#include <stddef.h>
#include <string.h>
long find(size_t n, const int *xs, int x) { for (size_t i = 0; i < n; i++) if (xs[i] == x) return i; return -1; }
long past(const int *xs, int n, int x) { for (int i = 0; i <= n; i++) if (xs[i] == x) return i; return -1; }
void negate(double *xs, int n) { while (n--) xs[n] = -xs[n]; }
int evens(const short *xs, int n, long *out) { int k = 0; for (int i = 0; i < n; i++) if (xs[i] % 2 == 0) out[k++] = xs[i]; return k; }
long dot(int n, const int *a, const int *b, int more) { long s = more; while (n--) s += a[n] * b[n]; return s; }
void ends(const int *values, int count, int *pair) { pair[0] = values[0]; pair[1] = values[count - 1]; }
void positive(const int *v, size_t len, bool *flags) { while (len--) flags[len] = v[len] > 0; }
bool blank(const char *text) { return !*text; }
"""  # noqa: E501


PAIR = st.lists(st.integers(0, 9), min_size=1, max_size=2)


def dot(weights, values, capacity):
    return ret(capacity + sum(w * v for w, v in zip(weights, values, strict=False)))


def positions(xs, x):
    return any_of([at for at, each in enumerate(xs) if each == x] or [None])


@pytest.mark.parametrize(
    ("name", "domain", "program", "returns", "verdict"),
    [
        ("find", st.tuples(NUMBERS, st.integers()), positions, int | None, "refines"),
        ("past", st.tuples(NUMBERS, st.integers(-3, 3)), positions, int | None, "violates"),
        ("negate", st.lists(st.floats()), lambda xs: ret([-x for x in xs]), list[float], "refines"),
        ("evens", NUMBERS, lambda xs: ret([x for x in xs if x % 2 == 0]), list[int], "refines"),
        ("dot", st.tuples(PAIR, PAIR, st.integers(0, 9)), dot, int, "refines"),
        ("ends", NUMBERS, lambda xs: ret((xs[0], xs[-1])), tuple[int, int], "refines"),
        ("positive", NUMBERS, lambda xs: ret([x > 0 for x in xs]), list[bool], "refines"),
        ("blank", st.text(), lambda text: ret(not text), bool, "refines"),
    ],
)
@pytest.mark.slow
def test_c(name, domain, program, returns, verdict):
    Path("mine.c").write_text(C)
    assert quick(Spec(name, domain, program=program, returns=returns), f"mine.c:{name}").verdict == verdict


@pytest.mark.slow
def test_by_file_it_can_be_checked_fuzzed_and_replayed(cli, checks):
    Path("specs.py").write_text(SPECS)
    status, [entry] = checks("fuzz", "specs.py:ARGMAX", "specs.py:of_three", "-j2")
    assert (status, entry["spec"], entry["counterexample"]["input"]) == (1, "argmax", {"xs": [0, 0, 0, 1]})
    done = cli("replay", entry["counterexample"]["file"])
    assert done.returncode == 1
    assert cli(*shlex.split(done.stdout.splitlines()[-1])[2:]).returncode == 1


@pytest.mark.parametrize("way", ["pyproject", "entry point"])
@pytest.mark.slow
def test_it_is_found_by_name(cli, checks, way):
    Path("specs.py").write_text(SPECS)
    if way == "pyproject":
        Path("pyproject.toml").write_text('[tool.refine]\nspecs = ["specs.py"]\n')
    else:
        Path("mine-1.dist-info").mkdir()
        Path("mine-1.dist-info/METADATA").write_text("Name: mine\nVersion: 1\n")
        Path("mine-1.dist-info/entry_points.txt").write_text("[refine.specs]\nmine = specs:ARGMAX\n")
    assert json.loads(cli("list", "--json").stdout)["specs"][-1]["name"] == "argmax"
    status, [entry] = checks("check", "argmax", "--seconds=0.1")
    assert (status, entry["target"]) == (0, "specs.py:first")


@pytest.mark.slow
def test_guidance_reaches_through_a_strategy(checks):
    Path("gate.py").write_text(
        "from hypothesis import strategies as st\nfrom refine import Spec\n"
        "SPEC = Spec('gate', st.binary(), predicate=lambda data, result: result)\n"
        "def f(d):\n"
        "    return not (len(d) > 2 and d[0] * 7 % 256 == 3 and d[1] ^ 9 == 20 and d[2] + 1 == 200)\n"
    )
    status, [entry] = checks("fuzz", "gate.py:SPEC", "gate.py:f", "-j1", "--seed=1", "--seconds=120")
    assert (status, entry["counterexample"]["input"]) == (1, {"data": {"hex": "251dc7"}})
