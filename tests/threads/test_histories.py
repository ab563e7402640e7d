"""Deciding recorded histories."""

import itertools
import json
from pathlib import Path
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from refine import Operation, RefineError, Spec, check_history
from refine.program import assert_, step
from refine.report.histories import spans
from refine.report.timeline import timeline

SMALL = st.integers(0, 1)
MOVES = {
    "write": lambda held, value: [(None, value)],
    "read": lambda held: [(held, held)],
    "swap": lambda held, old, new: [(True, new) if held == old else (False, held)],
    "maybe_flip": lambda held: [(None, held), (None, 1 - held)],
}
"""By operation, the results and the states that it may give."""
REGISTER = Spec(
    "register",
    state=0,
    operations=[
        Operation(lambda value: step(lambda s: MOVES["write"](s, value)), SMALL, name="write"),
        Operation(lambda: step(MOVES["read"]), name="read"),
        Operation(lambda old, new: step(lambda s: MOVES["swap"](s, old, new)), SMALL, SMALL, name="swap"),
        Operation(lambda: step(MOVES["maybe_flip"]), name="maybe_flip"),
    ],
)
LOG = Spec(
    "log",
    state=(),
    operations=[
        Operation(lambda item: step(lambda s: [(None, (*s, item))]), SMALL, name="add", observed=False),
        Operation(lambda: step(lambda s: [(list(s), s)]), name="items"),
        Operation(lambda: assert_(bool) >> step(lambda s: [(s[0], s[1:])]), name="take"),
        Operation(lambda: step(lambda s: [(s[-1], s)]), name="last", raises=IndexError),
    ],
)
STALE = [
    {"thread": 1, "call": ["put", 1, 4]},
    {"thread": 1, "result": None},
    {"thread": "b", "call": ["get", 1]},
    {"thread": "b", "result": None},
]


def in_turn(*calls):
    """A history in which no two calls overlap. Each is given with its answer."""
    return [{"thread": 0} | event for call, answer in calls for event in ({"call": call}, answer)]


def lines(events):
    return "".join(f"{json.dumps(each)}\n" for each in events)


@st.composite
def histories(draw):
    calls = st.sampled_from(
        [["write", 0], ["write", 1], ["read"], ["swap", 0, 1], ["swap", 1, 0], ["maybe_flip"]]
    )
    results = {"read": SMALL, "swap": st.booleans()}
    events, under_way = [], {}
    for thread in draw(st.lists(st.integers(0, 2), max_size=10)):
        if name := under_way.pop(thread, None):
            events.append({"thread": thread, "result": draw(results.get(name, st.none()))})
        else:
            events.append({"thread": thread, "call": draw(calls)})
            under_way[thread] = events[-1]["call"][0]
    return events


def some_order_works(events):
    """Decide a history of the register by brute force, as a reference."""
    calls = []
    for began, event in enumerate(events):
        if "call" in event:
            ends = (at for at, each in enumerate(events) if at > began and each["thread"] == event["thread"])
            calls.append((began, next(ends, None), event["call"]))

    def works(order):
        states = {0}
        for _, ended, (name, *arguments) in order:
            moves = [move for state in states for move in MOVES[name](state, *arguments)]
            states = {after for result, after in moves if ended is None or result == events[ended]["result"]}
        in_time = all(
            late[1] is None or early[0] < late[1] for early, late in itertools.combinations(order, 2)
        )
        return bool(states) and in_time

    answered = [each for each in calls if each[1] is not None]
    orders = (order for size in range(len(calls) + 1) for order in itertools.permutations(calls, size))
    return any(works(order) for order in orders if all(each in order for each in answered))


@settings(max_examples=300)
@given(histories())
def test_the_verdict_is_that_of_trying_all_orders(events):
    verdict = "allowed" if some_order_works(events) else "rejected"
    assert check_history(REGISTER, events).verdict == (verdict if events else "undecided")


def test_a_rejection_shows_the_longest_order_and_the_call_that_has_no_place():
    assert str(check_history("map.mutable", STALE)).splitlines()[1:4] == [
        "  order    line 1, thread 1: put(1, 4) returned",
        "  stuck    line 3, thread b: get(1) gave None",
        "  allowed  4",
    ]


def test_a_call_without_the_key_keeps_the_history_whole():
    puts = [(["put", key, 0], {"result": None}) for key in range(2)]
    assert check_history("map.mutable", in_turn(*puts, (["size"], {"result": 2})))
    assert not check_history("map.mutable", in_turn(*puts, (["size"], {"result": 1})))


def overlapping_adds(count):
    order = Random(0).sample(range(count), count)
    events = [{"thread": each, "call": ["add", each]} for each in range(count)]
    events += [{"thread": each, "result": None} for each in range(count)]
    return events, order


def test_the_order_of_many_overlapping_calls_is_guessed_from_a_result():
    events, order = overlapping_adds(30)
    assert check_history(LOG, events + in_turn((["items"], {"result": order})), budget=20_000)


def test_a_spent_budget_is_undecided():
    events, order = overlapping_adds(30)
    report = check_history(LOG, events + in_turn((["items"], {"result": order[1:]})), budget=5000)
    assert report.verdict == "undecided"
    assert "Raise --budget" in str(report)


def test_keys_are_decided_apart():
    events = [{"thread": key, "call": ["put", key, 0]} for key in range(40)]
    events += [{"thread": key, "result": None} for key in range(40)]
    events += in_turn((["get", 7], {"result": 1}))
    assert check_history("map.mutable", events, budget=5000).verdict == "rejected"


def test_keys_that_are_equal_stay_together():
    assert check_history(
        "map.mutable", in_turn((["put", 1.0, 2], {"result": None}), (["get", 1], {"result": 2}))
    )


def test_a_broken_precondition_is_neither_a_pass_nor_an_alarm():
    assert check_history(LOG, in_turn((["take"], {"result": 0}))).verdict == "undecided"


@pytest.mark.parametrize(("name", "verdict"), [("IndexError", "allowed"), ("KeyError", "rejected")])
def test_an_exception_is_a_result(name, verdict):
    assert check_history(LOG, in_turn((["last"], {"raised": name}))).verdict == verdict


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_are_read_as_people_save_them(encoding):
    Path("h.jsonl").write_bytes(f"\n{lines(STALE)}  \n".replace("\n", "\r\n").encode(encoding))
    assert "line 4, thread b" in str(check_history("map.mutable", Path("h.jsonl")))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"thread": 1, "call": ["get", 1]', "not JSON"),
        ('{"call": ["get", 1]}', "not an event"),
        ('{"thread": 2, "call": ["get"]}', "not an operation"),
        ('{"thread": 2, "result": 1}', "no call that awaits"),
        ('{"thread": 1, "call": ["get", 1]}', "no answer to its call on line 1"),
        ('{"thread": 1, "raised": 3}', "name of the exception"),
    ],
)
def test_a_malformed_line_is_named(line, cause):
    Path("h.jsonl").write_text(f"{lines(STALE[:1])}\n{line}\n")
    with pytest.raises(RefineError, match=f"h.jsonl, line 3: .*{cause}"):
        check_history("map.mutable", "h.jsonl")


def test_the_command_gives_json_and_a_page_on_which_text_stays_text(cli):
    Path("good.jsonl").write_text(lines(STALE[:2]))
    Path("bad.jsonl").write_text(lines(STALE).replace('"b"', '"<b>"'))
    done = cli("history", "map.mutable", "good.jsonl", "bad.jsonl", "--json", "--html", "page.html")
    verdicts = [{"file": "good.jsonl", "verdict": "allowed"}, {"file": "bad.jsonl", "verdict": "rejected"}]
    assert (done.returncode, json.loads(done.stdout)) == (1, {"format": 1, "histories": verdicts})
    assert ">thread &lt;b&gt;</text>" in Path("page.html").read_text()


def test_a_failed_call_did_not_happen():
    write, read = (["write", 7], {"failed": True}), (["read"], {"result": None})
    assert check_history("register.cas", in_turn(write, read))
    assert not check_history("register.cas", in_turn(write, (["read"], {"result": 7})))
    assert check_history("register.cas", in_turn(write)).verdict == "undecided"


@pytest.mark.parametrize(
    ("spec", "result", "is_named"),
    [
        ("register.cas", "4", True),
        (REGISTER, "4", True),
        ("register.cas", 3, False),
        ("register.cas", None, False),
    ],
)
def test_a_result_of_another_type_is_named(spec, result, is_named):
    report = check_history(spec, in_turn((["write", 4], {"result": None}), (["read"], {"result": result})))
    assert report.verdict == "rejected"
    assert ("has the type" in str(report)) == is_named


def test_the_first_panel_has_the_call_without_a_place_and_all_labels_fit():
    calls = [(["put", key, 10**50], {"result": None}) for key in range(60)]
    events = in_turn(*calls, (["get", 3], {"result": "\u5bec" * 90}), *calls)
    drawn = timeline(spans(check_history("map.mutable", events)))
    assert "rejected" in [each.span.tone for each in drawn.first.boxes if each.span]
    for panel in (drawn.first, *drawn.others):
        assert panel.width < 1000
        for box in panel.boxes:
            columns = max(len(line) + line.count("\u5bec") for line in box.lines)
            assert box.x + 8 * columns < box.x + box.width <= panel.width
