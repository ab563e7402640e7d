"""Scores a tool on the faults in tests/faults/blind/, which were written apart from the generator.

It prints only verdicts and times, so that whoever works on the generator can stay ignorant of the faults.
The baselines need `pip install atheris`, and clang with libFuzzer. docs/benchmarks.md gives the method.
"""

import argparse
import ctypes
import importlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

FAULTS = Path(__file__).resolve().parent.parent / "tests" / "faults" / "blind"
SECONDS = {"check": None, "twins": None, "fuzz": 20, "hypothesis": 10, "atheris": 20, "libfuzzer": 20}
FOUND = 77  # libFuzzer's status for a failure; the other baselines use it too


def guarded(test, *arguments):
    try:
        test(*arguments)
    except AssertionError:
        os._exit(FOUND)


class CObject:
    def __init__(self, library, prefix):
        self.function = lambda name: getattr(library, f"{prefix}_{name}")
        self.function("new").restype = ctypes.c_void_p
        self.pointer = ctypes.c_void_p(self.function("new")())

    def __getattr__(self, name):
        return lambda *arguments: self.function(name)(self.pointer, *arguments)


def run_hypothesis(name, seed, seconds):
    """Functions are judged by `holds`, and objects by their twins, step by step."""
    import hypothesis
    from hypothesis import stateful, strategies

    module = importlib.import_module(name)
    library = ctypes.CDLL("./code.so") if Path("code.so").exists() else None
    settings = hypothesis.settings(
        max_examples=10**9, deadline=None, database=None, suppress_health_check=list(hypothesis.HealthCheck)
    )
    end = time.monotonic() + seconds

    def judge(good):
        if not good or time.monotonic() > end:
            os._exit(0 if good else FOUND)

    def test(arguments):
        result = module.call(library.faulty, *arguments) if library else module.faulty(*arguments)
        judge(module.holds(*arguments, result))

    if hasattr(module, "STRATEGY"):
        return hypothesis.seed(seed)(settings(hypothesis.given(module.STRATEGY)(test)))()

    def start(self):
        stateful.RuleBasedStateMachine.__init__(self)
        self.pair = [CObject(library, p) if library else getattr(module, p)() for p in ("faulty", "right")]

    def rule(operation, sources):
        def step(self, arguments):
            got, wanted = (getattr(subject, operation)(*arguments) for subject in self.pair)
            judge(got == wanted)

        step.__name__ = operation
        return stateful.rule(arguments=strategies.tuples(*sources))(step)

    rules = {f"do_{operation}": rule(operation, sources) for operation, sources in module.ARGUMENTS.items()}
    machine = type("Machine", (stateful.RuleBasedStateMachine,), {"__init__": start, **rules})
    stateful.run_state_machine_as_test(hypothesis.seed(seed)(machine), settings=settings)


def run_atheris(name, seed, seconds):
    import atheris

    importlib.import_module("refine.specs.spec")  # First, so that only the fault is instrumented.
    with atheris.instrument_imports(include=[name]):
        module = importlib.import_module(name)
    atheris.enabled_hooks.add("str")
    atheris.enabled_hooks.add("RegEx")
    atheris.Setup([name, *fuzzer_flags(seed, seconds)], lambda data: guarded(module.fuzz_one, data))
    atheris.Fuzz()


def fuzzer_flags(seed, seconds):
    return [f"-seed={seed}", f"-max_total_time={max(1, round(seconds))}"]


def status(command, folder, limit):
    quiet = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=folder, start_new_session=True, **quiet) as process:
        try:
            return process.wait(limit)
        except subprocess.TimeoutExpired:
            return None
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def trial(options, name, seed, folder):
    mode, seconds = options.mode, options.seconds or SECONDS[options.mode]
    for file in [*FAULTS.glob(f"{name}.*"), *FAULTS.glob(f"{name}_harness.c")]:
        shutil.copy(file, folder)
    in_c = (folder / f"{name}.c").exists()
    build, words = None, {0: "missed", FOUND: "found"}
    if mode in ("check", "fuzz", "twins"):
        target = f"{name}.{'c' if in_c else 'py'}:{'right' if mode == 'twins' else 'faulty'}"
        command = [options.refine, "fuzz" if mode == "fuzz" else "check", f"{name}.py:SPEC", target]
        command += ["--seed", seed, "-j", 1, *(["--seconds", seconds] if seconds else [])]
        words = {0: "clean", 1: "ALARM"} if mode == "twins" else {0: "missed", 1: "found"}
    elif mode == "libfuzzer":
        build = ["clang", "-O1", "-fsanitize=fuzzer,address", f"{name}_harness.c", "-o", "harness"]
        command = ["./harness", *fuzzer_flags(seed, seconds)]
    else:
        build = ["cc", "-O1", "-shared", "-fPIC", f"{name}.c", "-o", "code.so"] if in_c else None
        command = [sys.executable, Path(__file__).resolve()]
        command += ["--child", mode, name, seed, seconds]
    if build and status(build, folder, 120) != 0:
        return "error(build)", 0.0
    began = time.monotonic()
    code = status([str(word) for word in command], folder, 300 + 2 * (seconds or 0))
    return words.get(code, "timeout" if code is None else f"error({code})"), time.monotonic() - began


def applies(mode, file):
    if mode == "atheris":
        return "def fuzz_one(" in file.read_text()
    return mode != "libfuzzer" or file.with_name(f"{file.stem}_harness.c").exists()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    ours = Path(sys.executable).with_name("refine")
    parser.add_argument("--refine", default=ours, type=os.path.abspath, help="the command of another version")
    parser.add_argument("--mode", choices=SECONDS, default="check")
    parser.add_argument("--seeds", type=int, default=3, help="run the seeds from 1 to this")
    parser.add_argument("--only", type=lambda names: names.split(","), help="names, as in f01,f02")
    parser.add_argument("--seconds", type=float, help="the time for each run")
    options = parser.parse_args()
    files = {file.stem: file for file in sorted(FAULTS.glob("f*.py"))}
    if unknown := set(options.only or ()) - set(files):
        parser.error(f"no such name: {', '.join(sorted(unknown))}")
    rows, total = [], 0.0
    for name in options.only or files:
        if not applies(options.mode, files[name]):
            continue
        runs = []
        for seed in range(1, options.seeds + 1):
            with tempfile.TemporaryDirectory() as folder:
                runs.append(trial(options, name, seed, Path(folder)))
        print(name, *(f"{word:>8} {seconds:5.1f} s" for word, seconds in runs), sep="  ", flush=True)
        rows.append([word for word, _ in runs])
        total += sum(seconds for _, seconds in runs)
    goal = "clean" if options.mode == "twins" else "found"
    words = [word for row in rows for word in row]
    broken = sum(word.startswith(("error", "timeout")) for word in words)
    print(
        f"total: {goal} in {words.count(goal)} of {len(words)} runs; of {len(rows)} names, "
        f"{sum(goal in row for row in rows)} on some seed "
        f"and {sum(set(row) == {goal} for row in rows)} on all; "
        f"{broken} runs without a verdict; {total:.0f} s"
    )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--child"]:
        mode, name, seed, seconds = sys.argv[2:]
        sys.path.insert(0, os.getcwd())
        {"hypothesis": run_hypothesis, "atheris": run_atheris}[mode](name, int(seed), float(seconds))
    else:
        main()
