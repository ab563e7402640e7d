"""Checking objects with `--threads`, in Python and in C."""

import _thread
import collections
import contextlib
import functools
import itertools
import json
import multiprocessing
import queue
import shutil
import threading
import time
from pathlib import Path
from random import Random
from threading import Lock

import pytest
from faults.threads import contracts, objects
from faults.threads.races import FOLDER, RACES

from refine import RefineError, check, get_spec
from refine.checking import cases
from refine.impl.heap import Heap
from refine.inputs.constants import Constants
from refine.inputs.limits import Limits
from refine.options import Options
from refine.project.narrowed import Narrowed
from refine.threads.scheduling import choosing

TWO_TAKES = {"threads": [[["take"]], [["take"]]], "closing": [["peek"]]}
HANDOVER = {"threads": [[["get"]], [["put", 1]]]}
ATOMIC = "return __sync_fetch_and_add(&it->count, 1);"
LOCK, LOCKS = Lock(), {"second": threading.RLock()}
HELD = {
    "tuple": (0, (Lock(),)),
    "named": collections.namedtuple("Named", "lock")(Lock()),
    "frozenset": frozenset([Lock()]),
    "set": {Lock()},
    "deque": collections.deque([Lock()]),
    "key": {Lock(): 0},
    "partial": functools.partial(lambda lock: [lock], Lock()),
}


@pytest.fixture(autouse=True)
def few_scenarios(monkeypatch):
    monkeypatch.setattr(cases, "_WORK_A_PASS", 15_000)
    monkeypatch.setitem(choosing._EFFORTS, "thorough", choosing._EFFORTS["brief"])


def checked(spec, code, **keywords):
    return check(spec, code, **{"threads": 2, "seed": 1, "corpus": None} | keywords)


def tickets(take):
    return type("Tickets", (objects.Tickets,), {"take": take})


def in_c(text, spec=contracts.TICKETS, helpers="", **keywords):
    """Check a ticket counter in C whose `take` has this body."""
    Path("t.c").write_text(
        "#include <pthread.h>\n#include <stdlib.h>\n#include <unistd.h>\n"
        "typedef struct { int count, flag; pthread_mutex_t lock; int *pointer; } t;\n"
        "t *t_new(void) { return calloc(1, sizeof(t)); }\n"
        "int t_peek(t *it) { return it->count; }\n"
        f"{helpers}int t_take(t *it) {{ {text} }}\n"
    )
    return checked(spec, "t.c:t", **{"input": TWO_TAKES} | keywords)


def races(*quick):
    """The known races as test parameters. All but the named ones are marked slow."""
    return [
        pytest.param(each, id=each.name, marks=[] if each.name in quick else [pytest.mark.slow])
        for each in RACES
    ]


@pytest.mark.parametrize("race", races("set"))
@pytest.mark.slow
def test_a_race_is_found_and_its_schedule_fails_again(race):
    arguments, keywords = race.check(is_racy=True)
    if race.name.islower():
        keywords["ignore"] = "race"  # Several have a data race too, which needs no search.
    found = checked(*arguments, **keywords, seconds=60, max_size=40).counterexample
    assert found.kind in race.kinds
    assert found.repeats
    again = checked(*arguments, **keywords, input=json.loads(json.dumps(found.input))).counterexample
    assert (again.input, again.interleaving) == (found.input, found.interleaving)


@pytest.mark.parametrize("race", races("channel"))
def test_the_version_without_the_race_passes(race):
    arguments, keywords = race.check(is_racy=False)
    report = checked(*arguments, **keywords, max_size=40)
    assert report, str(report)
    assert report.caveats == ()


@pytest.mark.slow
def test_a_failure_is_shrunk_shown_saved_and_replayed(cli):
    shutil.copytree(FOLDER, ".", dirs_exist_ok=True)
    done = cli("check", "contracts.py:TICKETS", "objects.py:RacyTickets", "--threads=2", "--seed=1")
    [file] = Path(".refine").iterdir()
    saved = json.loads(file.read_text())
    assert (saved["format"], saved["input"]["setup"], saved["input"]["threads"]) == (
        2,
        [],
        TWO_TAKES["threads"],
    )
    assert "return self.count - 1" in done.stdout
    assert "one preemption, and can happen under the GIL" in done.stdout
    assert cli("replay", str(file)).returncode == 1
    assert checked(contracts.TICKETS, objects.RacyTickets, corpus=".refine").cases == 1
    assert checked(contracts.TICKETS, objects.Tickets, input=saved["input"])


@pytest.mark.slow
def test_a_locked_cache_passes_where_the_bare_one_fails():
    calls = {"setup": [["store", 0, 0], ["store", 1, 0]], "threads": [[["store", 2, 0]], [["store", 3, 0]]]}
    assert checked(contracts.CACHE, objects.Cache, input=calls)
    assert checked(contracts.CACHE, objects.RacyCache, input=calls).verdict == "violates"


@pytest.mark.slow
def test_a_race_that_the_gil_rules_out_is_called_so():
    def take(self):
        self.count += 1
        return self.count - 1

    assert "needs a free-threaded build" in str(checked(contracts.TICKETS, tickets(take), input=TWO_TAKES))


@pytest.mark.slow
def test_a_fault_that_needs_no_threads_is_called_so():
    report = checked(contracts.TICKETS, tickets(lambda self: 0))
    assert report.counterexample.input["threads"] == []
    assert "this needs no second thread" in report.notes


def test_a_lock_from_before_the_check_is_controlled_and_sleep_takes_no_time():
    def take(self, lock=LOCK):
        with lock, LOCKS["second"]:
            before = self.count
            time.sleep(3600)
            self.count = before + 1
            return before

    assert checked(contracts.TICKETS, tickets(take), input=TWO_TAKES)


def test_locks_are_controlled_wherever_they_are_held():
    def take(self):
        held = [HELD["tuple"][1], HELD["partial"](), *list(HELD.values())[1:-1]]
        with contextlib.ExitStack() as stack:
            for [lock] in [*held, [vars(self).setdefault("low_level", _thread.allocate_lock())]]:
                assert type(lock).__module__ != "_thread"
                stack.enter_context(lock)
            self.count += 1
            return self.count - 1

    assert checked(contracts.TICKETS, tickets(take), input=TWO_TAKES)


class Queued:
    def __init__(self):
        self.queue = queue.Queue(2)

    def put(self, item):
        self.queue.put(item)

    def get(self):
        while True:
            try:
                return self.queue.get(timeout=60)
            except queue.Empty:
                pass


class SimplyQueued(Queued):
    def __init__(self):
        self.queue = queue.SimpleQueue()


class Derived(queue.SimpleQueue):
    def __init__(self):
        assert isinstance(self, queue.SimpleQueue)


class Signalled:
    def __init__(self):
        self.is_full, self.item = threading.Event(), None

    def put(self, item):
        self.item = item
        self.is_full.set()

    def get(self):
        self.is_full.wait()
        return self.item


class SignalledEarly(Signalled):
    def put(self, item):
        self.is_full.set()
        self.item = item


@pytest.mark.parametrize(
    ("code", "passes"),
    [(Queued, True), (SimplyQueued, True), (Derived, True), (Signalled, True), (SignalledEarly, False)],
)
@pytest.mark.slow
def test_queues_and_events_work(code, passes):
    verdict = checked(contracts.CHANNEL, code, input=HANDOVER).verdict
    assert verdict == ("refines" if passes else "violates")


def test_a_time_limit_runs_out_when_nothing_else_can_happen():
    def take(self):
        assert not threading.Event().wait(3600)
        return objects.Tickets.take(self)

    assert checked(contracts.TICKETS, tickets(take), input=TWO_TAKES)


@pytest.mark.slow
def test_a_time_limit_runs_out_while_the_holder_sleeps():
    def take(self):
        is_held = self.lock.acquire(timeout=0.01)
        before = self.count
        time.sleep(0.05)
        self.count = before + 1
        if is_held:
            self.lock.release()
        return before

    assert checked(contracts.TICKETS, tickets(take), input=TWO_TAKES).verdict == "violates"


@pytest.mark.parametrize(("limit", "verdict"), [(0.001, "violates"), (1, "violates"), (30, "refines")])
@pytest.mark.slow
def test_a_short_limit_runs_out_while_the_holder_is_preempted(limit, verdict):
    def take(self):
        assert self.lock.acquire(timeout=limit)
        before, self.count = self.count, self.count + 1
        self.lock.release()
        return before

    assert checked(contracts.TICKETS, tickets(take), input=TWO_TAKES).verdict == verdict


def test_a_limit_on_a_lock_runs_out_in_c_too():
    take = """
        struct timespec end; clock_gettime(CLOCK_REALTIME, &end); end.tv_sec++;
        if (pthread_mutex_timedlock(&it->lock, &end)) return 99;
        int n = it->count++; pthread_mutex_unlock(&it->lock); return n;"""
    assert "limit of 1 s runs out" in in_c(take).counterexample.interleaving


@pytest.mark.slow
def test_the_body_of_a_generator_is_interrupted():
    class Roster:
        def __init__(self):
            self.keys = {}

        def add(self, key: int) -> None:
            self.keys[key] = True

        def listing(self):
            for key in self.keys:
                yield abs(key)

    calls = {"setup": [["add", 0]], "threads": [[["listing"]], [["add", 1]]]}
    assert "raised RuntimeError" in checked(Roster, Roster, input=calls).counterexample.why


def test_calls_that_never_overlap_are_no_pass():
    report = checked("set.mutable", set, operations="add,size=__len__", max_size=3)
    assert report.verdict == "undecided"
    assert "no two calls ever overlapped" in str(report)


def test_a_thread_that_is_slow_to_start_is_no_deadlock_and_is_noted():
    class Slow(threading.Thread):
        def _bootstrap(self):
            time.sleep(0.002)
            super()._bootstrap()

    def take(self):
        (thread := Slow()).start()
        thread.join()
        return objects.Tickets.take(self)

    report = checked(contracts.TICKETS, tickets(take), input={"threads": [[["take"]]]})
    assert report
    assert "ran freely" in str(report)


def test_no_thread_is_held_up_through_a_long_sleep():
    def take(self):
        if not self.lock.acquire(blocking=False):
            time.sleep(1)
            assert self.lock.acquire(blocking=False)
        self.count += 1
        before = self.count - 1
        self.lock.release()
        return before

    assert checked(contracts.TICKETS, tickets(take), input=TWO_TAKES)


def test_a_real_time_limit_that_we_cause_to_run_out_is_no_alarm():
    class Token(objects.Tickets):
        def __init__(self):
            self.count, self.tokens = 0, multiprocessing.Semaphore()

        def take(self):
            assert self.tokens.acquire(timeout=0.4)
            before, self.count = self.count, self.count + 1
            self.tokens.release()
            return before

    assert checked(contracts.TICKETS, Token, input=TWO_TAKES).verdict == "undecided"


@pytest.mark.slow
def test_what_happens_once_in_a_process_can_race():
    lazy = "static int is_set, step; if (!is_set) { is_set = 1; step = 1; }"
    report = in_c(
        f"{lazy} return __sync_fetch_and_add(&it->count, step);",
        input=TWO_TAKES | {"first_use": True},
        ignore="race",
    )
    assert report.counterexample.input["first_use"]
    assert report.counterexample.repeats


def test_the_first_use_and_each_size_are_among_the_cases():
    generator = Narrowed(get_spec("map.mutable"), Options(threads=2)).domain.generator
    aimed = list(filter(None, generator.aimed(Random(1), Limits(), Constants())))
    assert any(each.first_use for each in aimed)
    keys = [{each.script.steps[at].arguments[:1] for at in each.steps_of(0)} for each in aimed]
    assert {3, 6, 12, 24} <= set(map(len, keys))


@pytest.mark.slow
def test_threads_meet_at_the_sources_constants_and_some_make_many_calls():
    generator = Narrowed(get_spec("queue.fifo"), Options(threads=2)).domain.generator
    aimed = list(filter(None, generator.aimed(Random(1), Limits(), Constants((100, 1000)))))
    spans = []
    for each in aimed:
        setup = [each.script.steps[at].operation for at in each.steps_of(0)]
        puts = sum(each.script.steps[at].operation == "put" for at in each.concurrent)
        spans.append((range(setup.count("put"), setup.count("put") + puts), "poll" in setup))
    for constant, wraps in itertools.product((100, 1000), (False, True)):
        assert any(constant in span and has_polled == wraps for span, has_polled in spans)
    assert max(len(each.steps_of(1)) for each in aimed) >= 10


@pytest.mark.slow
def test_an_allocator_is_judged_and_the_threads_are_kept():
    class Bump:
        seen, lock = set(), threading.Lock()

        def __init__(self):
            self.end = 0

        def alloc(self, size):
            with self.lock:
                self.seen.add(threading.current_thread())
                assert len(self.seen) <= 3
                self.end += size
                return self.end - size

        def free(self, address):
            pass

    assert checked("alloc.blocks", Bump, max_size=5)


@pytest.mark.slow
def test_blocking_that_is_not_controlled_is_undecided():
    class Piped(Queued):
        def __init__(self):
            self.queue = multiprocessing.SimpleQueue()

        def get(self):
            return self.queue.get()

    report = checked(contracts.CHANNEL, Piped, input=HANDOVER)
    assert (report.verdict, report.unjudged) == ("undecided", {"blocked": 1})
    assert "blocked in get() (thread 1)" in str(report)


def test_a_wait_for_a_thread_that_the_code_started_is_no_deadlock():
    def take(self):
        done = threading.Event()
        threading.Timer(0.002, done.set).start()
        done.wait()
        return objects.Tickets.take(self)

    assert checked(contracts.TICKETS, tickets(take), input={"threads": [[["take"]]]})


@pytest.mark.slow
def test_a_deadlock_says_who_waits_for_whom():
    moves = {"threads": [[["move", 0]], [["move", 1]]]}
    found = checked(contracts.BANK, objects.RacyBank, input=moves).counterexample
    assert found.kind == "deadlock"
    assert "waits for a lock that thread 1 holds" in found.interleaving


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("return it->count++;", "result"),
        (ATOMIC, None),
        (
            "while (__sync_lock_test_and_set(&it->flag, 1)); int n = it->count++; it->flag = 0; return n;",
            None,
        ),
        (
            "it->flag++; while (it->flag > 1); it->flag--; " + ATOMIC,
            "deadlock",
        ),
        ("it->pointer = &it->flag; *it->pointer = 1; it->pointer = 0; " + ATOMIC, "crash"),
        ("void *text; posix_memalign(&text, 64, 4); free(text); return atoi(text);", "memory"),
    ],
)
def test_c_is_switched_at_each_access(text, kind):
    report = in_c(text, timeout=0.3, ignore="race")
    assert (report.verdict, kind and report.counterexample.kind) == ("violates" if kind else "refines", kind)
    assert "only sequentially consistent" in str(report)
    assert not kind or "t.c:7" in report.counterexample.interleaving


def test_a_wait_in_c_may_end_with_no_signal():
    report = checked(contracts.CHANNEL, f"{FOLDER}/objects.c:channel", define=["RACY"], input=HANDOVER)
    assert "as POSIX permits" in report.counterexample.interleaving


def test_a_spin_that_cannot_be_seen_is_no_alarm():
    lock = '__attribute__((no_sanitize("thread"))) void lock(t *it) { while (it->flag); it->flag = 1; }'
    assert in_c("lock(it); int n = it->count++; it->flag = 0; return n;", helpers=lock).verdict == "undecided"


@pytest.mark.parametrize(
    ("spec", "data"),
    [
        ("queue.priority", {"setup": [["push", 0, 0]], "threads": [[["pop"]], [["pop"]]]}),
        ("queue.priority", {"threads": [[["push", 0, 0]], [["pop"]]]}),
        ("alloc.blocks", {"threads": [[["alloc", 1]], [["free", {"result": 0}]]]}),
        (contracts.CHANNEL, {"threads": [[["get"]], [["get"], ["put", 1]]]}),
        (contracts.PIPE, {"threads": [[["poll"]], [["poll"]]]}),
    ],
)
def test_calls_that_are_unsafe_in_some_order_are_outside_the_contract(spec, data):
    spec = Narrowed(get_spec(spec), Options(threads=2))
    assert spec.contract(spec.domain.codec.from_json(data, Limits())) == "outside"


@pytest.mark.slow
def test_preconditions_hold_in_three_threads(monkeypatch):
    monkeypatch.setattr(cases, "_WORK_A_PASS", 90_000)

    class Locked:
        def __init__(self):
            self.heap, self.lock = Heap(), threading.Lock()

        def push(self, key, item):
            with self.lock:
                self.heap.push(key, item)

        def pop(self):
            with self.lock:
                return self.heap.pop()

        def remove(self, item):
            with self.lock:
                self.heap.remove(item)

    report = checked("queue.priority", Locked, threads=3, max_size=40)
    assert report, str(report)
    assert "3 threads in" in str(report)


@pytest.mark.parametrize(
    ("spec", "keywords", "message"),
    [
        ("map.mutable", {"threads": 1}, "from 2 to 8"),
        ("map.mutable", {"in_process": True}, "does not work with --threads"),
        ("search.first", {}, "the option is for objects"),
        (contracts.TICKETS, {"input": {"operations": [["take"]]}}, "the input must be like"),
        (contracts.TICKETS, {"input": TWO_TAKES | {"schedule": [[2, 1]]}}, "for calls in threads"),
    ],
)
def test_wrong_usage_is_refused(spec, keywords, message):
    with pytest.raises(RefineError, match=message):
        checked(spec, objects.Tickets, **keywords)


@pytest.mark.slow
def test_it_works_in_fuzzing_and_in_pytest(checks, pytester):
    shutil.copytree(FOLDER, ".", dirs_exist_ok=True)
    pair = ("contracts.py:TICKETS", "objects.py:RacyTickets")
    status, [entry] = checks("fuzz", *pair, "--threads=2", "-j1", "--seed=1", cwd=pytester.path)
    assert (status, "thread 2" in entry["counterexample"]["interleaving"]) == (1, True)
    shutil.rmtree(".refine")
    pytester.makepyfile(f"from refine import implements\nimplements({pair[0]!r}, threads=2)({pair[1]!r})")
    result = pytester.runpytest_subprocess("--refine-seed=1")
    result.assert_outcomes(failed=1)
    result.stdout.fnmatch_lines(["*can happen under the GIL*"])
