"""Operations with vast or hidden choices."""

import itertools
from random import Random

import pytest
from hypothesis import strategies as st

from refine import Operation, Spec, check, program
from refine.objects import hidden_choices
from refine.objects.script import Script, Step
from refine.program import any_of, assert_, assume, bind, choice, do, get_state, ret, update, update_any
from refine.program.reach import may_assert

VAST = range(2**70)


def claim(at):
    return assume(lambda taken: at not in taken) >> update(lambda taken: taken | {at})


@do
def plain():
    at = yield choice(ret(None), any_of(VAST))
    if at is None:
        return None
    yield claim(at)
    return at


@do
def scaled():
    slot = yield any_of(VAST)
    yield claim(slot)
    at = 8 + (slot << 4)
    return "at", at


@do
def listed():
    at = yield any_of([None, *range(9000)])
    if at is not None:
        yield claim(at)
    return at


@do
def nested():
    return 2 * (yield from_a_lambda())


def from_a_lambda():
    return bind(any_of(VAST), lambda at: claim(at) >> ret(at))


@do
def endless():
    at = yield any_of(itertools.count())
    yield claim(at)
    return at


@do
def halved():
    at = yield any_of(VAST)
    yield claim(at)
    return at // 2


@do
def reassigned():
    at = yield any_of(VAST)
    yield claim(at)
    for _ in range(at == 2**60):
        at = 5
    return at


@do
def checked_late():
    at = yield any_of(VAST)
    yield assert_(at != 2**60)
    return at


def answer(operation, *results):
    """The spec's answer if successive calls of the operation give these results."""
    spec = Spec("vast", state=frozenset(), operations=[Operation(operation, name="take")])
    return spec.allows(Script([Step("take", ())] * len(results)), list(results))


@pytest.mark.parametrize(
    ("operation", "one", "other", "never"),
    [
        (plain, 2**65, None, -1),
        (plain, 1, 0, True),
        (scaled, ("at", 24), ("at", 8 + 2**50), ("at", 25)),
        (listed, 8999, None, 9000),
        (nested, 2**40, 6, 7),
        (from_a_lambda, 2**40, 6, "6"),
    ],
)
def test_a_vast_choice_is_judged_from_its_result(operation, one, other, never):
    assert answer(operation, one, other) == "allowed"
    assert answer(operation, one, other, one) == "rejected"
    assert answer(operation, other, never) == "rejected"


def test_an_endless_choice_is_judged_from_its_result():
    assert (answer(endless, 9000, 3), answer(endless, 9000, 9000)) == ("allowed", "rejected")


@pytest.mark.parametrize("operation", [halved, reassigned, checked_late])
def test_what_the_source_does_not_show_is_undecided(operation):
    assert answer(operation, 5, 5) == "undecided"


def subsets(entries):
    return [frozenset(some) for size in range(9) for some in itertools.combinations(entries, size)]


def all_but_one(entries):
    return [entries] if len(entries) <= 8 else [entries - {each} for each in entries]


def cache(survivors):
    def put(key, value):
        return update_any(lambda entries: survivors(frozenset({**dict(entries), key: value}.items())))

    def get(key):
        return bind(get_state(), lambda entries: ret(dict(entries).get(key)))

    keys = st.integers(0, 11)
    operations = [Operation(put, keys, st.integers(0, 9), observed=False), Operation(get, keys)]
    return Spec("cache", state=frozenset(), operations=operations)


def history(random, length, room, keys):
    """A random script with its results, from a cache that evicts at random."""
    held, steps, results = {}, [], []
    for _ in range(length):
        key = random.randrange(keys)
        if random.random() < 0.5:
            steps.append(Step("get", (key,)))
            results.append(held.get(key))
            continue
        held[key] = random.randrange(2)
        steps.append(Step("put", (key, held[key])))
        results.append(None)
        if len(held) > room:
            del held[random.choice(list(held))]
    return Script(steps), results


@pytest.mark.parametrize("survivors", [subsets, all_but_one])
def test_a_long_history_of_hidden_choices_is_explained(survivors):
    assert cache(survivors).allows(*history(Random(1), 400, room=8, keys=12)) == "allowed"


def test_the_search_agrees_with_keeping_every_state():
    def survivors(entries):
        return [each for each in subsets(entries) if len(each) <= 4]

    spec, random, answers = cache(survivors), Random(1), set()
    for _ in range(40):
        (script, results), states = history(random, 40, room=5, keys=6), {frozenset()}
        for (name, given), result in zip(script.steps, results, strict=True):
            if name == "put":
                states = {after for each in states for after in survivors(dict([*each, given]).items())}
            else:
                states = {each for each in states if dict(each).get(given[0]) == result}
        answers.add((bool(states), spec.allows(script, results)))
    assert answers == {(True, "allowed"), (False, "rejected")}


NINE_PUTS = [["put", key, 0] for key in range(9)]


class Fifo(dict):
    def put(self, key, value):
        self[key] = value
        if len(self) > 8:
            self.evict()

    def evict(self):
        del self[next(iter(self))]


@pytest.mark.parametrize(
    ("evict", "kind"), [(Fifo.evict, None), (lambda self: None, "result"), (lambda self: 1 / 0, "exception")]
)
@pytest.mark.slow
def test_no_step_of_a_full_cache_is_skipped(evict, kind):
    script = {"operations": NINE_PUTS + [["get", key] for key in range(9)]}
    report = check(cache(subsets), type("Cache", (Fifo,), {"evict": evict}), input=script)
    assert (bool(report), report.counterexample and report.counterexample.kind) == (kind is None, kind)


def test_a_search_that_gives_up_is_undecided(monkeypatch):
    monkeypatch.setattr(hidden_choices, "_FIRST_BUDGET", 10)
    monkeypatch.setattr(hidden_choices, "_BUDGET", 10)
    script = Script([*(Step(name, tuple(given)) for name, *given in NINE_PUTS), Step("get", (0,))])
    assert cache(subsets).allows(script, [None] * 9 + [7]) == "undecided"


def test_a_precondition_is_seen_wherever_it_hides():
    def local_import():
        from refine.program import assert_ as require

        return require(False)

    built, helpers = assert_(False), {"key": checked_late}
    hiding = [checked_late, local_import, lambda: built, lambda: helpers["key"](), lambda: program.assert_(0)]
    assert [may_assert([each]) for each in hiding] == [True] * 5
    assert not may_assert([plain, nested, endless, subsets, lambda: program.ret(0)])


def ids_spec(values):
    @do
    def take():
        live = yield get_state()
        number = yield any_of(values)
        yield assume(number not in live)
        yield update(lambda live: live | {number})
        return number

    def give(number):
        return update(lambda live: live - {number})

    operations = [Operation(take, returns=int), Operation(give, sorted, observed=False)]
    return Spec("ids", state=frozenset(), operations=operations)


class Recycling:
    def __init__(self):
        self.live = set()

    def take(self):
        number = min(set(range(len(self.live) + 1)) - self.live)
        self.live.add(number)
        return number

    def give(self, number):
        self.live.remove(number)


@pytest.mark.parametrize("values", [range(2**32), range(20)], ids=["vast", "few"])
@pytest.mark.slow
def test_the_state_offers_what_the_implementation_chose(values):
    class FreesTheLeast(Recycling):
        def give(self, number):
            self.live.remove(min(self.live))

    report = check(ids_spec(values), Recycling, seed=1, max_size=9)
    assert report.verdict == "refines" and "skipped" not in report.unjudged
    found = check(ids_spec(values), FreesTheLeast, seed=1, max_size=9).counterexample
    assert found.input == {"operations": [["take"], ["take"], ["give", {"offered": 1}], ["take"]]}
    assert "give(1)" in found.script
    assert check(ids_spec(values), FreesTheLeast, input=found.input).verdict == "violates"
