"""A sanitizer is claimed only if it is active."""

import resource
import subprocess
import sys
from pathlib import Path

import pytest

from refine import check
from refine.c.building.toolchain import compiler as chosen_compiler
from refine.c.building.toolchain import sanitizer_runtime

INPUT = {"text": "b", "pattern": ""}
OVERREAD = "long f(const char *t, long n, const char *p, long m) { volatile char past = t[n]; return 0; }"
ADAPTER = """from refine import load_c
def compile():
    return load_c("a.c", "long f(char *, long, char *, long);", flags={flags})
if {loads}:
    compile()
def f(text, pattern):
    return 0
"""


@pytest.mark.parametrize(
    ("attribute", "cflags", "means", "why"),
    [
        ("", "-Wall -Wno-unused", "AddressSanitizer and UndefinedBehaviorSanitizer", ""),
        (
            "",
            "-fno-sanitize=address",
            "UndefinedBehaviorSanitizer and guard pages",
            "AddressSanitizer did not",
        ),
        ("", "-fno-sanitize=undefined", "AddressSanitizer", "UndefinedBehaviorSanitizer did not"),
        (
            "__attribute__((no_sanitize_address))",
            "",
            "AddressSanitizer and UndefinedBehaviorSanitizer and guard pages",
            "marked no_sanitize",
        ),
    ],
)
def test_what_is_claimed_is_what_caught_it(attribute, cflags, means, why):
    Path("a.c").write_text(f"{attribute} {OVERREAD}")
    report = check("search.first", "a.c:f", input=INPUT, cflags=cflags)
    assert report.counterexample.kind == "memory"
    assert f"memory was checked with {means}" in report.notes
    assert why in str(report)


@pytest.mark.parametrize(
    ("loads", "flags", "note"),
    [(True, ["-fno-sanitize=all"], "memory was not checked"), (False, [], "load_c was not called")],
)
def test_an_adapter_without_sanitized_code_claims_none(loads, flags, note):
    Path("a.c").write_text(OVERREAD)
    Path("a.py").write_text(ADAPTER.format(loads=loads, flags=flags))
    report = str(check("search.first", "a.py:f", input=INPUT))
    assert note in report
    assert "was checked with" not in report


@pytest.mark.slow
def test_a_limit_on_address_space_is_named():
    Path("a.c").write_text(OVERREAD)
    done = subprocess.run(
        [sys.executable, "-m", "refine", "check", "search.first", "a.c:f", "--max-size=1"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 35, 1 << 35)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert "memory was checked with guard pages" in done.stdout
    assert "ulimit -v" in done.stdout


@pytest.mark.parametrize(
    ("version", "name", "is_script"), [("gcc", "libasan.so", True), ("clang", "libclang_rt.asan.so", False)]
)
def test_the_runtime_is_found_in_other_layouts(tmp_path, monkeypatch, version, name, is_script):
    runtime = tmp_path / ("libasan.so.8.0.0" if is_script else name)
    runtime.write_bytes(b"\x7fELF")
    if is_script:
        (tmp_path / name).write_text(f"/* GNU ld script */\nINPUT ( {runtime} )")
    compiler = tmp_path / "cc"
    compiler.write_text(
        f'#!/bin/sh\ncase "$1" in --version) echo {version};; *) echo "{tmp_path}/${{1#*=}}";; esac'
    )
    compiler.chmod(0o755)
    monkeypatch.setenv("CC", str(compiler))
    assert sanitizer_runtime(chosen_compiler()) == str(runtime)
