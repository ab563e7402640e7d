"""Time to pass five byte comparisons, for `refine fuzz` and the engines that it could have been built on.

Usage: engines.py [ENGINE ...]. The others need `pip install atheris 'hypothesis[fuzz]'`.
docs/benchmarks.md gives the method.
"""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

FAULTS = Path(__file__).resolve().parent.parent / "tests" / "faults"
GATES = ("nested", "one_line", "in_a_loop", "anywhere")
SECONDS = 60

_JUDGE = """
import os, sys
from pathlib import Path
from refine.project.registry import find_spec

sys.path.insert(0, {faults!r})
spec = find_spec("search.first")

def judge(find, text, pattern):
    found = find(text, pattern)
    input = text.decode("latin-1"), pattern.decode("latin-1")
    if spec.allows(input, None if found == -1 else found) != "allowed":
        Path("found").touch()
        os._exit(1)
"""
_ATHERIS_PYTHON = """
import atheris
with atheris.instrument_imports():
    import gates
find = gates.{gate}
"""
_ATHERIS_C = """
import atheris, cffi
ffi = cffi.FFI()
ffi.cdef("long {gate}(const char *, size_t, const char *, size_t);")
library = ffi.dlopen("./gates.so")
find = lambda text, pattern: library.{gate}(text, len(text), pattern, len(pattern))
"""
_ATHERIS = """
def one(data):
    cut = 1 + data[0] % 32 if data else 0
    judge(find, data[cut:], data[1:cut])

atheris.Setup([sys.argv[0], "-seed={seed}", "-max_len=64"], one, internal_libfuzzer={internal})
atheris.Fuzz()
"""
# gcc has no libFuzzer instrumentation, so its callback bumps libFuzzer's counters.
_COUNTERS = """
static unsigned char counters[1 << 14];
void __sanitizer_cov_8bit_counters_init(void *, void *);
__attribute__((constructor)) static void start(void)
{ __sanitizer_cov_8bit_counters_init(counters, counters + sizeof counters); }
void __sanitizer_cov_trace_pc(void)
{ counters[(unsigned long)__builtin_return_address(0) % sizeof counters]++; }
"""
_HYPOFUZZ = """
import gates
from hypothesis import given, strategies as st

@given(st.binary(), st.binary())
def test(text, pattern):
    judge(gates.{gate}, text, pattern)
"""


def command(engine: str, language: str, gate: str, seed: int) -> list[str]:
    """Writes what the engine needs into the current folder."""
    if engine == "refine":
        target = f"{FAULTS}/gates.{language}:{gate}"
        options = [f"--seconds={SECONDS}", "-j1", f"--seed={seed}"]
        return [sys.executable, "-m", "refine", "fuzz", "search.first", target, *options]
    own = {
        "atheris py": _ATHERIS_PYTHON + _ATHERIS,
        "atheris c": _ATHERIS_C + _ATHERIS,
        "hypofuzz py": _HYPOFUZZ,
    }
    script = _JUDGE + own[f"{engine} {language}"]
    Path("test_it.py").write_text(
        script.format(faults=str(FAULTS), gate=gate, seed=seed, internal=language == "py")
    )
    if engine == "hypofuzz":
        return [
            f"{Path(sys.executable).parent}/hypothesis",
            "fuzz",
            "-n1",
            "--no-dashboard",
            "--",
            "test_it.py",
        ]
    if language == "py":
        return [sys.executable, "test_it.py"]
    import atheris

    Path("counters.c").write_text(_COUNTERS)
    subprocess.run(["gcc", "-fPIC", "-c", "counters.c"], check=True)
    flags = ["-shared", "-Wl,-Bsymbolic", "-fPIC", "-fsanitize-coverage=trace-pc,trace-cmp"]
    subprocess.run(["gcc", *flags, f"{FAULTS}/gates.c", "counters.o", "-o", "gates.so"], check=True)
    preload = f"LD_PRELOAD={atheris.path()}/asan_with_fuzzer.so"
    return ["env", preload, "ASAN_OPTIONS=detect_leaks=0", sys.executable, "test_it.py"]


def seconds_to_find(engine: str, language: str, gate: str, seed: int) -> str:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), open("log", "w") as log:
        arguments, started = command(engine, language, gate, seed), time.monotonic()
        process = subprocess.Popen(arguments, stdout=log, stderr=log, start_new_session=True)
        try:
            while time.monotonic() < started + SECONDS:
                ended = process.poll() is not None
                if Path("found").exists() or any(Path().glob(".refine/failure-*")):
                    return f"{time.monotonic() - started:.0f}"
                if ended:
                    raise SystemExit(f"{engine} ended early:\n{Path('log').read_text()}")
                time.sleep(0.1)
            return "missed"
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


if __name__ == "__main__":
    for engine in sys.argv[1:] or ["refine"]:
        for language in ("py",) if engine == "hypofuzz" else ("py", "c"):
            for gate in GATES:
                times = [seconds_to_find(engine, language, gate, seed) for seed in (1, 2, 3)]
                print(f"{engine}, gates.{language}:{gate}: {', '.join(times)}", flush=True)
