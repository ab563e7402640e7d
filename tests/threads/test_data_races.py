"""Data races in C and C++, and what keeps code from that verdict."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest
from faults.threads import contracts
from faults.threads.races import FOLDER

from refine import RefineError, check
from refine.threads.c.assembly import HOOK, with_hooks
from refine.threads.scheduling import choosing

PROGRAMS = re.findall(r"^    X\((\w+)", (FOLDER / "orders.c").read_text(), re.MULTILINE)
TWO_TAKES = {"threads": [[["take"]], [["take"]]], "closing": [["peek"]]}
COMPILERS = [
    "gcc",
    pytest.param("clang", marks=pytest.mark.skipif(not shutil.which("clang"), reason="needs clang")),
]
RELAXED_LOCK = """
    while (__atomic_exchange_n(&it->flag, 1, __ATOMIC_RELAXED));
    int seen = it->count;
    it->count = seen + 1;
    __atomic_store_n(&it->flag, 0, __ATOMIC_RELAXED);
    return seen;"""
RELEASE = "atomic_store_explicit(&t->is_held, 0, memory_order_relaxed)"


class Orders:
    def first(self, program: int) -> None: ...

    def second(self, program: int) -> None: ...


@pytest.fixture(autouse=True)
def few_schedules(monkeypatch):
    monkeypatch.setitem(choosing._EFFORTS, "thorough", choosing._Effort(30_000, 1000, 500))


def tickets(take, before="", file="t.c", **keywords):
    """Check a ticket counter whose `take` has this body, which begins on line 5 if nothing comes before."""
    text = (
        "typedef struct { int count, flag; } t;\n"
        "t *t_new(void) { return (t *)calloc(1, sizeof(t)); }\n"
        f"int t_peek(t *it) {{ return it->count; }}\nint t_take(t *it) {{ {take} }}\n"
    )
    text = f'extern "C" {{ {text} }}' if file.endswith("pp") else text
    Path(file).write_text(f"#include <stdlib.h>\n{before}{text}")
    keywords = {"threads": 2, "seed": 1, "corpus": None, "input": TWO_TAKES} | keywords
    return check(contracts.TICKETS, f"{file}:t", **keywords)


@pytest.mark.slow
@pytest.mark.parametrize("compiler", COMPILERS)
def test_just_the_racy_programs_have_a_race(compiler, monkeypatch):
    monkeypatch.setenv("CC", compiler)
    found = {}
    for number, name in enumerate(PROGRAMS):
        calls = {"threads": [[["first", number]], [["second", number]]]}
        report = check(Orders, f"{FOLDER}/orders.c:orders", threads=2, corpus=None, input=calls)
        found[name] = report.counterexample.kind if report.counterexample else report.verdict
    assert found == {name: "race" if name.startswith("racy") else "refines" for name in PROGRAMS}


@pytest.mark.slow
def test_thread_sanitizer_agrees_where_there_is_no_fence():
    build = ["gcc", "-DMAIN", "-w", "-fno-builtin", "-fsanitize=thread", FOLDER / "orders.c", "-o", "orders"]

    def printed(name):
        return subprocess.run(["./orders", str(PROGRAMS.index(name))], capture_output=True, text=True).stderr

    if subprocess.run(build).returncode or printed("two_reads"):
        pytest.skip("ThreadSanitizer does not run here")
    names = [each for each in PROGRAMS if not each.endswith("fence")]
    assert [each for each in names if "data race" in printed(each)] == [
        e for e in names if e.startswith("racy")
    ]


def test_a_race_gives_both_lines_and_can_be_ignored():
    found = tickets(RELAXED_LOCK).counterexample
    assert found.kind == "race"
    assert re.findall(r"thread (\d)\): (\w+) of 4 bytes at t.c:(\d)", found.why) == [
        ("1", "write", "8"),
        ("2", "read", "7"),
    ]
    assert [each.tone for each in found.spans] == ["rejected", "rejected", "plain"]
    assert tickets(RELAXED_LOCK, input=found.input).counterexample.why == found.why
    assert "ignored data races" in str(report := tickets(RELAXED_LOCK, ignore="race"))
    assert report


@pytest.mark.slow
def test_a_race_is_shrunk_and_the_way_past_it_is_named():
    Path("t.c").write_text(
        (FOLDER / "objects.c").read_text().replace("atomic_store(&t->is_held, 0)", RELEASE)
    )
    found = check(contracts.TICKETS, "t.c:tickets", threads=2, seed=1, corpus=None).counterexample
    assert (found.kind, found.input["setup"], list(map(len, found.input["threads"]))) == ("race", [], [1, 1])
    assert "use --ignore race" in found.notes[-1]


@pytest.mark.parametrize(
    ("before", "statement", "cause"),
    [
        ("", '__asm__ volatile("" ::: "memory");', "has inline assembly"),
        ('__attribute__((no_sanitize("thread"))) void f(void) {}\n', "f();", "marked no_sanitize"),
        ("long syscall(long, ...);\n", "if (it->count < 0) syscall(0);", "calls syscall"),
    ],
)
def test_code_that_may_order_its_threads_unseen_has_no_race(before, statement, cause):
    report = tickets(statement + RELAXED_LOCK, before)
    assert report
    assert cause in report.caveats[0]


@pytest.mark.parametrize(
    ("statement", "is_racy"),
    [
        ('strncpy(shared, "a", 4);', True),
        ('sprintf(shared, "%d", 1);', True),
        ('if (n) shared[2] = 0; else n += !strcmp(strcpy(shared, "ab"), "b");', True),
        ('char own[9] = "4"; sprintf(own, "%s%.0s2", own, shared + 4096); n += atoi(own) - 42;', False),
        (
            'char s[9]; if (n) strcat(shared, "a"); else snprintf(s, 9, "%.1f %*d%s", 1.0, 2, 3, shared);',
            True,
        ),
        ('char own[9]; snprintf(own, 9, "%s", shared); strcpy(own, shared);', False),
        ('char *own; asprintf(&own, "%d", n); own[0]++; free(own);', False),
    ],
)
def test_the_usual_functions_on_strings_are_seen(statement, is_racy):
    before = "#include <stdio.h>\n#include <string.h>\nstatic char shared[4096];\n"
    take = f"int n = __atomic_fetch_add(&it->count, 1, __ATOMIC_RELAXED); {statement} return n;"
    found = tickets(take, before, cflags="-D_GNU_SOURCE").counterexample
    assert (found and found.kind) == ("race" if is_racy else None)


@pytest.mark.parametrize("first_use", [False, True])
def test_an_undefined_symbol_is_no_crash(first_use):
    with pytest.raises(RefineError, match="undefined symbol missing"):
        tickets("return missing();", "int missing(void);\n", input=TWO_TAKES | {"first_use": first_use})


def test_an_object_without_a_handle_is_made_anew_beside_pthread_once():
    Path("g.c").write_text(
        "#include <pthread.h>\nstatic pthread_once_t once; static _Atomic int count;\n"
        "static void set_up(void) {}\n"
        "int g_take(void) { pthread_once(&once, set_up); return count++; }\n"
        "int g_peek(void) { return count; }\n"
    )
    assert check(contracts.TICKETS, "g.c:g", threads=2, corpus=None, input=TWO_TAKES)


@pytest.mark.slow
def test_a_step_within_the_standard_library_is_shown_at_its_caller():
    take = "auto *count = (std::atomic<int> *)it;\nint n = *count;\ncount->store(n + 1); return n;"
    assert "t.cpp:7" in tickets(take, "#include <atomic>\n", "t.cpp").counterexample.interleaving


def test_assembly_that_nothing_calls_hides_no_race():
    unused = 'static void barrier(void) { __asm__ volatile("" ::: "memory"); }\n'
    assert tickets(RELAXED_LOCK, unused).counterexample.kind == "race"


def test_threads_switch_at_inline_assembly():
    read, write = '__asm__ volatile("" : "=r"(n) : "0"(it->count));', '__asm__ volatile("" ::: "memory");'
    found = tickets(f"int n; if (it) {read} else n = 0; {write} it->count = n + 1; return n;").counterexample
    assert found.kind == "result"


@pytest.mark.parametrize(
    ("source", "calls", "has_other"),
    [
        ('int f(void) __asm__("" "g");', 0, False),
        ('char *s = "asm volatile(\\"x\\" : :)";', 0, False),
        ('void f() { asm volatile("pause" ::: "memory"); asm("rep; nop"); }', 0, False),
        ('void f() { __asm__ __volatile__ (\n"lock; incl %0" : "+m"(x)); asm("" ::: "memory"); }', 2, False),
        ('void f() { if (x) asm("mfence"); }', 0, True),
        ("void f() { _mm_mfence(); }", 0, True),
        ('asm(".globl f\\nf: ret");', 0, True),
        ('void f() { register long r asm("r10") = 1; asm volatile("syscall" :: "r"(r)); }', 0, True),
    ],
)
def test_assembly_is_told_from_what_looks_like_it(source, calls, has_other):
    rewritten, found = with_hooks(f'# 1 "a.c"\n{source}\n'.encode(), False)
    assert (rewritten.count(f"({HOOK}())".encode()), found) == (calls, has_other)
    assert rewritten.count(b"\n") == source.count("\n") + 2


@pytest.mark.parametrize("compiler", COMPILERS)
def test_a_read_that_a_write_follows_is_a_point(compiler, monkeypatch):
    monkeypatch.setenv("CC", compiler)
    take = "int *count = &it->count; return (*count)++;"
    assert tickets(take, ignore="race").counterexample.kind == "result"


def test_memory_is_watched_after_many_allocations():
    take = "for (int i = 0; i < 5000; i++) free(malloc(8)); int *p = malloc(4); free(p); return *p;"
    assert tickets(take, input={"setup": [["take"]], "threads": []}).counterexample.kind == "memory"


def test_a_freed_address_may_come_back():
    take = """
        void *first = malloc(8), *second; free(first); second = malloc(8);
        return __sync_fetch_and_add(&it->count, 1) + (first == second);"""
    assert "malloc gives a freed address out again" in str(tickets(take))


@pytest.mark.slow
def test_the_line_of_a_race_in_the_standard_library_is_the_callers():
    take = "static std::list<int> items;\nitems.push_back(1);\nreturn __sync_fetch_and_add(&it->count, 1);"
    found = tickets(take, "#include <list>\n", "t.cpp").counterexample
    assert (found.kind, found.why.count("t.cpp:7")) == ("race", 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "take",
    [
        "static std::vector<int> steps(3, 1); return __sync_fetch_and_add(&it->count, steps[2]);",
        """static std::once_flag once; static int step; std::call_once(once, [] { step = 1; });
        return __sync_fetch_and_add(&it->count, step);""",
        """static std::mutex lock; static std::condition_variable free;
        { std::unique_lock<std::mutex> held(lock);
          free.wait(held, [it] { return !it->flag; }); it->flag = 1; }
        int seen = it->count++;
        { std::lock_guard<std::mutex> held(lock); it->flag = 0; } free.notify_one(); return seen;""",
        """static std::mutex lock; static std::condition_variable never;
        std::unique_lock<std::mutex> held(lock);
        never.wait_for(held, std::chrono::hours(1), [] { return false; }); return it->count++;""",
    ],
)
def test_ordinary_cpp_passes(take):
    headers = "#include <condition_variable>\n#include <mutex>\n#include <vector>\n"
    for first_use in (True, False):
        report = tickets(take, headers, "t.cpp", input=TWO_TAKES | {"first_use": first_use})
        assert report, str(report)
        assert not report.caveats
