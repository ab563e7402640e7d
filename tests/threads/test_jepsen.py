"""Histories as Jepsen writes them, and as people save them."""

import json
from pathlib import Path

import pytest

from refine import RefineError, check_history

EVENTS = [
    (0, "invoke", "write", 1),
    (0, "ok", "write", 1),
    ("nemesis", "info", "start", None),
    (0, "invoke", "cas", [1, 2]),
    (0, "ok", "cas", [1, 2]),
    (1, "invoke", "read", None),
    (1, "ok", "read", 1),
]
"""The read on line 6 is stale."""


def maps(events):
    return [dict(zip(("process", "type", "f", "value"), each, strict=True)) for each in events]


def edn(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f":{key} {edn(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return f"[{' '.join(map(edn, value))}]"
    return "nil" if value is None else f":{value}" if isinstance(value, str) else str(value)


class Unhinted:
    def __init__(self):
        self.values = {}

    def write(self, key, value):
        self.values[key] = value

    def read(self, key):
        return self.values.get(key)

    def cas(self, key, old, new):
        if swaps := self.values.get(key) == old:
            self.values[key] = new
        return swaps


IN_EDN, IN_JSON = list(map(edn, maps(EVENTS))), list(map(json.dumps, maps(EVENTS)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("\n".join(IN_EDN), "line 6"),
        ("; A comment\n[" + "\n ".join(IN_EDN) + "]", "line 7"),
        ("(" + " ".join(IN_EDN) + ")", "event 6"),
        ("\n".join(f"#jepsen.history.Op{each}" for each in IN_EDN), "line 6"),
        ("\n".join(IN_JSON), "line 6"),
        (json.dumps(maps(EVENTS)), "event 6"),
        (json.dumps(maps(EVENTS), indent=0).replace('"invoke"', '":invoke"'), "line 38"),
        ("\n".join(json.dumps(each, indent=0) for each in maps(EVENTS)), "line 37"),
    ],
)
def test_each_form_is_read(text, where, encoding):
    Path("h").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert f"stuck    {where}, thread 1: read() gave 1" in str(check_history("register.cas", "h"))


@pytest.mark.parametrize(
    ("ending", "read", "verdict"),
    [
        ("ok", 7, "allowed"),
        ("ok", None, "rejected"),
        ("info", 7, "allowed"),
        ("info", None, "allowed"),
        ("fail", 7, "rejected"),
        ("fail", None, "allowed"),
    ],
)
def test_fail_did_not_happen_and_info_may_have(ending, read, verdict):
    events = [
        (0, "invoke", "write", 7),
        (0, ending, "write", 7),
        (0, "invoke", "read", None),
        (0, "ok", "read", read),
    ]
    assert check_history("register.cas", maps(events)).verdict == verdict


def in_turn(*calls):
    return maps(
        each for name, asked, given in calls for each in [(0, "invoke", name, asked), (0, "ok", name, given)]
    )


@pytest.mark.parametrize(("old", "read", "is_allowed"), [(1, 2, True), (1, 1, False), (0, 1, False)])
def test_a_spec_needs_no_hints_and_may_take_a_key(old, read, is_allowed):
    swap = ["x", [old, 2]]
    events = in_turn(("write", ["x", 1], ["x", 1]), ("cas", swap, swap), ("read", ["x", None], ["x", read]))
    assert bool(check_history(Unhinted, events)) == is_allowed


def test_a_key_may_have_a_field_of_its_own():
    events = [each | {"key": 3} for each in in_turn(("put", 5, 5), ("get", None, 5))]
    assert check_history("map.mutable", events)
    assert not check_history("map.mutable", [*events[:2], *(each | {"key": 4} for each in events[2:])])


@pytest.mark.parametrize(("taken", "is_allowed"), [(1, True), (2, False)])
def test_a_queue_may_have_jepsens_names(taken, is_allowed):
    events = in_turn(("enqueue", 1, 1), ("enqueue", 2, 2), ("dequeue", None, taken))
    assert bool(check_history("queue.fifo", events)) == is_allowed


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{IN_EDN[0]}\n{{:process 0]", "line 2: this is not EDN"),
        (f"[{IN_EDN[0]}", "cut short"),
        (IN_EDN[1], "no call that awaits"),
        (IN_EDN[0].replace(":invoke", ":begin"), "the type invoke, ok, fail or info"),
        (IN_EDN[0].replace(":write", ":append"), "not an operation"),
        (IN_EDN[5].replace("nil", "[3 nil]"), "one of several objects"),
        ("".join(f"{{:key {at} {each[1:]}" for at, each in enumerate(IN_EDN)), "another key"),
        (IN_EDN[0] + IN_EDN[4], "another operation"),
    ],
)
def test_a_malformed_history_is_refused(text, cause):
    Path("h.edn").write_text(text)
    with pytest.raises(RefineError, match=cause):
        check_history("register.cas", "h.edn")
