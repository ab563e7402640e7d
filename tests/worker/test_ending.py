"""Failures that no returning call shows: in threads, and when the worker ends."""

import _thread
import atexit
import contextlib
import ctypes
import os
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from refine import RefineError
from refine.inputs.limits import Limits
from refine.options import Options
from refine.project.registry import find_spec
from refine.targets.target import as_target
from refine.targets.workers import make_worker, request_for
from refine.worker import process as workers

BUDGET = workers.CallBudget(5)
A, B = ("a", ""), ("b", "")


@contextlib.contextmanager
def started(implementation, **options):
    spec, target = find_spec("search.first"), as_target(implementation).with_options(Options(**options))
    worker = make_worker(spec, target, request_for(spec, target, Limits()))
    with contextlib.closing(worker):
        worker.start()
        yield worker


def on_b(action):
    def find(text, pattern):
        if text == "b":
            action()
        return 0

    return find


def in_thread(action):
    return lambda: threading.Thread(target=action).start()


@pytest.mark.parametrize("in_process", [False, True])
def test_a_threads_exception_fails_the_case_that_started_it(in_process):
    with started(on_b(in_thread(lambda: time.sleep(0.005) or 1 / 0)), in_process=in_process) as worker:
        assert worker.run([A], BUDGET)[0].kind == "result"
        outcome = worker.run([B], BUDGET)[0]
        assert outcome.kind == "exception"
        assert "ZeroDivisionError" in outcome.detail
        assert worker.finish() is None


def test_a_low_level_thread_counts_too():
    with started(on_b(lambda: (_thread.start_new_thread(lambda: 1 / 0, ()), time.sleep(0.05)))) as worker:
        outcome = worker.run([B], BUDGET)[0]
        assert "ZeroDivisionError" in (worker.finish() or outcome).detail


def test_a_thread_that_outlives_its_call_is_not_held_against_another():
    go, threads = threading.Event(), []

    def find(text, pattern):
        if text == "b":
            threads.append(threading.Thread(target=lambda: go.wait() and 1 / 0))
            threads[0].start()
        else:
            go.set()
            threads[0].join()
        return 0

    with started(find) as worker:
        assert [worker.run([each], BUDGET)[0].kind for each in (B, A)] == ["result", "result"]
        assert "ZeroDivisionError" in worker.finish().detail
        assert worker.finish() is None


def test_an_idle_pool_and_an_exception_in_a_future_are_no_failure():
    pools = []

    def submit():
        pools.append(ThreadPoolExecutor(1))
        pools[0].submit(lambda: 1 / 0)

    with started(on_b(submit)) as worker:
        assert worker.run([B], BUDGET)[0].kind == "result"
        assert worker.finish() is None


def test_only_the_codes_own_exit_handlers_run():
    callers = atexit.register(Path("callers").touch)
    try:
        with started(on_b(lambda: atexit.register(os.abort))) as worker:
            worker.run([B], BUDGET)
            assert "Aborted" in worker.finish().detail
            worker.run([A], BUDGET)
            assert worker.finish() is None
    finally:
        atexit.unregister(callers)
    assert not Path("callers").exists()


def test_the_codes_objects_are_freed():
    Path("a.py").write_text(
        "import os\nclass Table:\n    damaged = False\n"
        "    def __del__(self, abort=os.abort):\n        if self.damaged: abort()\n"
        "table = Table()\ndef f(text, pattern):\n    table.damaged = text == 'b'\n    return 0"
    )
    with started("a.py:f") as worker:
        for input, crashes in ((A, False), (B, True)):
            worker.run([input], BUDGET)
            assert bool(worker.finish()) == crashes


@pytest.mark.parametrize("ending", ["__attribute__((destructor))", ""], ids=["destructor", "atexit"])
def test_what_a_native_library_does_at_the_exit_runs_unless_it_is_the_callers(tmp_path, ending):
    Path("a.c").write_text(
        f"#include <stdlib.h>\nint damaged;\n{ending} static void end(void) {{ if (damaged) abort(); }}\n"
        f"void damage(void) {{ damaged = 1; {'' if ending else 'atexit(end);'} }}"
    )
    subprocess.run(["cc", "-shared", "-fPIC", "a.c", "-o", "a.so"], check=True)
    with started(on_b(lambda: ctypes.CDLL(tmp_path / "a.so").damage())) as worker:
        worker.run([B], BUDGET)
        assert worker.finish().kind == "crash"
        callers = ctypes.CDLL(tmp_path / "a.so")
        callers.damage()
        try:
            worker.run([A], BUDGET)
            assert worker.finish() is None
        finally:
            ctypes.c_int.in_dll(callers, "damaged").value = 0


def test_a_worker_that_is_replaced_for_leaking_is_finished(monkeypatch):
    with started(on_b(lambda: atexit.register(os.abort))) as worker:
        worker.run([B], BUDGET)
        monkeypatch.setattr(workers.Worker, "_has_leaked", lambda _: True)
        assert worker.run([A], BUDGET)[0].kind == "result"
        assert worker.finish().kind == "crash"


def test_coverage_is_not_claimed_from_a_worker_that_saw_only_some_cases():
    with started(on_b(os.abort), coverage=True) as worker:
        worker.run([B], BUDGET)
        worker.run([A], BUDGET)
        with pytest.raises(RefineError, match="has ended"):
            worker.missed_lines()
