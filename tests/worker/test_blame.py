"""What belongs to the caller, the checker or the spec neither reaches the code nor counts against it."""

import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from hypothesis import strategies as st

from refine import Operation, RefineError, Spec, check
from refine.errors import CallersException, SpecError
from refine.program import assert_, ret

INPUT = {"text": "b", "pattern": ""}
RECORDER = """import json, os
def f(text, pattern):  # load_c(
    if not os.path.exists(f"seen-{os.getpid()}"):
        with open(f"seen-{os.getpid()}", "w") as file:
            json.dump([dict(os.environ), hash("a")], file)
    return text.find(pattern)
"""


def test_the_callers_exception_handlers_and_mask_stay_outside():
    def find(text, pattern):
        assert sys.exc_info() == (None, None, None)
        assert signal.getsignal(signal.SIGUSR1) == signal.SIG_DFL
        assert not signal.pthread_sigmask(signal.SIG_BLOCK, [])
        assert not threading.Thread().daemon
        signal.signal(signal.SIGUSR1, signal.SIG_IGN)  # Only a main thread may.
        return 0

    handler = signal.signal(signal.SIGUSR1, print)
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR2])
    try:
        raise KeyError("the caller's")
    except KeyError:
        assert check("search.first", find, input=INPUT).verdict == "refines"
    finally:
        signal.signal(signal.SIGUSR1, handler)
        assert signal.SIGUSR2 in signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGUSR2])


def test_a_callers_exception_passes_through_code_that_runs_in_process():
    def find(text, pattern):
        raise CallersException from TimeoutError()

    with pytest.raises(TimeoutError):
        check("search.first", find, input=INPUT, in_process=True)


@pytest.mark.parametrize(
    ("command", "sanitized"),
    [
        (["check", "--max-size=1", "--in-process"], False),
        (["check", "--max-size=1"], True),
        (["fuzz", "--seconds=0.3", "-j2"], False),
    ],
)
@pytest.mark.slow
def test_the_code_has_the_users_environment_and_a_fixed_hash_seed(command, sanitized):
    Path("a.py").write_text(RECORDER if sanitized else RECORDER.replace("load_c(", ""))
    given = {name: value for name, value in os.environ.items() if name in ("PATH", "XDG_CACHE_HOME", "CC")}
    given |= {
        "PYTHONHASHSEED": "7",
        "PYTEST_ADDOPTS": "-x",
        "UBSAN_OPTIONS": "verbosity=0",
        "LC_ALL": "C.UTF-8",
    }
    subprocess.run([sys.executable, "-m", "refine", *command, "search.first", "a.py:f"], env=given)
    fixed = subprocess.check_output([sys.executable, "-Sc", "print(hash('a'))"], env={"PYTHONHASHSEED": "0"})
    seen = [json.loads(each.read_text()) for each in Path().glob("seen-*")]
    assert seen
    assert seen == [[given, int(fixed)]] * len(seen)


def test_the_command_starts_where_the_hash_seed_cannot_be_set():
    command = [sys.executable, "-E", "-m", "refine", "replay", "absent.json"]
    assert subprocess.run(command, capture_output=True, timeout=60).returncode == 2


class Homesick:
    """It can be unpickled only in the process that made it."""

    def __reduce__(self):
        return come_home, (os.getpid(),)


def come_home(pid):
    if pid != os.getpid():
        raise LookupError("not at home")
    return Homesick()


def test_a_result_that_the_checker_cannot_read_is_no_crash():
    spec = Spec("home", st.integers(), predicate=lambda x, result: True, returns=Homesick)
    with pytest.raises(RefineError, match="not at home"):
        check(spec, lambda x: Homesick(), input={"x": 0})


def spin(*_):
    while True:  # here
        pass  # here


def test_a_hang_in_the_spec_is_the_specs_and_one_in_a_lazy_result_is_the_codes():
    spec = Spec("endless", st.integers(), predicate=lambda x, result: True, abstraction=lambda result: spin())
    with pytest.raises(SpecError, match=r"test_blame.py:\d+: the spec did not return .*41") as raised:
        check(spec, lambda x: x, input={"x": 41}, timeout=0.1)
    line = int(str(raised.value).split(":")[1])
    assert Path(__file__).read_text().splitlines()[line - 1].endswith("# here")
    found = check(spec, lambda x: (spin() for _ in "a"), input={"x": 41}, timeout=0.1).counterexample
    assert found.kind == "timeout"


def test_a_hang_in_an_operation_is_the_specs_and_one_in_a_method_is_the_codes():
    checker, script = os.getpid(), {"operations": [["clear"]]}
    endless = Operation(lambda: assert_(True) if os.getpid() == checker else spin(), name="clear")
    with pytest.raises(SpecError, match=r"test_blame.py:\d+: the spec did not return"):
        check(Spec("endless", operations=[endless]), dict, input=script, timeout=0.1)
    spec = Spec("clears", operations=[Operation(lambda: ret(None), name="clear")])
    stuck = type("Stuck", (), {"clear": spin})
    assert check(spec, stuck, input=script, timeout=0.1).counterexample.kind == "timeout"
