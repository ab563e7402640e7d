"""Checking C from end to end: crashes, prebuilt libraries, adapters and compilers without sanitizers."""

import shlex
import subprocess
from pathlib import Path

import pytest

from refine import RefineError, check

FAULTS = Path(__file__).parent.parent / "faults" / "searches.c"
PRELUDE = """#define _GNU_SOURCE
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#define FIND(t, n, p, m) (memmem(t, n, p, m) ? (char *)memmem(t, n, p, m) - (char *)t : -1)
"""
MEMMEM = "void *f(const void *, size_t, const void *, size_t)"


@pytest.fixture
def check_code(tmp_path, monkeypatch):
    """A function that checks the C function `f` in the given source against search.first."""
    monkeypatch.chdir(tmp_path)

    def run(code, **options):
        Path("a.c").write_text(PRELUDE + code)
        return check("search.first", "a.c:f", seed=1, max_size=9, **options)

    return run


@pytest.mark.parametrize(
    ("misbehave", "kind", "why"),
    [
        ("*(volatile int *)0 = 1;", "crash", "a.c:7"),
        ("abort();", "crash", "Aborted"),
        ("exit(0);", "crash", "exit(0)"),
        ("for (;;);", "timeout", "did not return"),
        ("for (;;) memset(malloc(1 << 20), 1, 1 << 20);", "memory", "kept allocating"),
        ("t[n] = 0;", "memory", "WRITE of size 1"),
        ("m = t[-1];", "memory", "a.c:7"),
        ("m = p[m];", "memory", "READ of size 1"),
        ("m = INT32_MAX + (int)n;", "crash", "signed integer overflow"),
        ("if ((uintptr_t)t % 8 == 5) return 7;", "result", ""),
    ],
)
@pytest.mark.slow
def test_misbehaviour(check_code, misbehave, kind, why):
    body = f"""if (n && *t == 'b') {{ printf("here"); {misbehave} }} return FIND(t, n, p, m);"""
    found = check_code(f"long f(char *t, size_t n, char *p, size_t m) {{ {body} }}", timeout=1).counterexample
    assert (found.kind, found.input) == (kind, {"text": "b", "pattern": ""})
    assert why in found.why
    assert "here" in found.output
    assert "Sanitizer" not in found.output


def test_a_stray_pointer_is_not_followed(check_code):
    assert "outside the text" in str(check_code("char *f(char *t, char *p) { return (char *)8; }"))


@pytest.mark.slow
def test_a_project_with_headers_macros_and_a_main(cli, tmp_path):
    (tmp_path / "my include").mkdir()
    (tmp_path / "my include" / "api.h").write_text("typedef const char *str; long helper(str, str);")
    (tmp_path / "helper.c").write_text(
        PRELUDE + "long helper(char *t, char *p) { return FIND(t, strlen(t), p, strlen(p)); }"
    )
    (tmp_path / "my main.c").write_bytes(
        b"\xef\xbb\xbf#include <api.h>\r\n/* caf\xe9 */\r\n"
        b"int absent(void);\r\nint main(void) { return absent(); }\r\n"
        b"static inline __attribute__((pure)) long f(str needle, str hay) "
        b"{ return helper(hay, needle) + OFF; }\r\n"
    )
    command = [
        "check",
        "search.first",
        "-I",
        "my include",
        "my main.c:f",
        "--source",
        "helper.c",
        "--max-size=5",
    ]
    assert cli(*command, "-DOFF=0").returncode == 0
    failed = cli(*command, "-DOFF=1")
    assert failed.returncode == cli(*shlex.split(failed.stdout.splitlines()[-1])[2:]).returncode == 1
    broken = cli(*command)
    assert broken.returncode == 2
    assert "my main.c:5" in broken.stderr


@pytest.mark.slow
def test_swapped_arguments_are_pointed_out(check_code):
    code = "long f(char *a, int b, char *c, int d) { return FIND(c, d, a, b); }"
    assert "try --args pattern,pattern_length,text,text_length" in str(check_code(code))
    assert check_code(code, args="pattern,pattern_length,text,text_length")


@pytest.mark.slow
def test_an_unsafe_guess_is_a_question(check_code):
    code = "size_t f(char *t, char *p, size_t k) { long i = FIND(t, k, p, strlen(p)); return i < 0 ? k : i; }"
    with pytest.raises(RefineError, match="--args"):
        check_code(code)
    assert check_code(code, args="text,pattern,text_length", not_found="length")


@pytest.mark.slow
def test_a_prebuilt_library(tmp_path):
    library = tmp_path / "libfaults.so"
    subprocess.run(["cc", "-shared", "-fPIC", FAULTS, "-o", library], check=True)
    assert check("search.first", f"{library}:memmem", prototype=MEMMEM).verdict == "violates"
    report = check(
        "search.first", f"{library}:reads_past_the_end", prototype=MEMMEM.replace("void *f", "long f")
    )
    assert report.counterexample.kind == "memory"
    with pytest.raises(RefineError, match="does not export strstr"):
        check("search.first", f"{library}:strstr", prototype="char *f(char *, char *)")


@pytest.mark.slow
def test_a_compiler_without_sanitizers_gets_guard_pages(tmp_path, monkeypatch):
    compiler = tmp_path / "plain-cc"
    compiler.write_text('#!/bin/sh\ncase "$*" in *-fsanitize*) exit 1;; esac\nexec cc "$@"\n')
    compiler.chmod(0o755)
    monkeypatch.setenv("CC", str(compiler))
    report = check("search.first", f"{FAULTS}:reads_past_the_end")
    assert report.counterexample.kind == "memory"
    assert "checked with guard pages" in str(report)


@pytest.mark.slow
def test_c_behind_an_adapter_is_sanitized(tmp_path):
    (tmp_path / "adapter.py").write_text(
        f"from refine import load_c\nffi, lib = load_c({str(FAULTS)!r}, "
        "'long reads_past_the_end(unsigned char *, size_t, char *, size_t);')\n"
        "def f(t: bytes, p: bytes):\n"
        "    return lib.reads_past_the_end(ffi.new('unsigned char[]', list(t)), len(t), p, len(p))\n"
    )
    assert "searches.c:" in check("search.first", f"{tmp_path}/adapter.py:f").counterexample.why
