"""What the checks on C find, how they say it, and how `--ignore` gets past it."""

import contextlib
from pathlib import Path

import pytest

from refine import Operation, RefineError, Spec, check
from refine.inputs.limits import Limits
from refine.options import Options
from refine.program import ret
from refine.project.registry import specs
from refine.targets.target import Target
from refine.targets.workers import make_worker, request_for
from refine.worker.supervising import CallBudget

SOURCE = """
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
struct __attribute__((packed)) node { char tag; struct node *next; };
static struct node *list;
static __thread char *last;
static char guarded[1 << 16] __attribute__((aligned(1 << 16)));
static long deep(long n) { return deep(n + 1) + 1; }
static void push(struct node **head) { struct node *n = malloc(sizeof *n); n->next = *head; *head = n; }

long f(const char *text, long n, const char *pattern, long m)
{
    char local[4] = "abc", *volatile p = malloc(4), *volatile q = local;
    volatile int one = 1, sink = 0;
    switch (*text) {
    case 'r': return text[n];
    case 'b': p[-1] = 0; break;
    case 'l': sink = q[4]; break;
    case 'a': if ((uintptr_t)text % 16 == 3) sink = text[n + 2]; break;
    case 'u': free(p); sink = *p; return 0;
    case 'd': free(p); break;
    case 'm': free(q); break;
    case 'o': memcpy(p, p + 1, 2); break;
    case 's': return deep(0);
    case 'n': q = 0; return ((long (*)(void))q)();
    case 'c': *(char *)text = 0; break;
    case 'i': sink = INT32_MAX + one; break;
    case 'L': p = strdup("lost"); break;
    case 'C': push(&list); free(last); last = malloc(9); mprotect(guarded, sizeof guarded, PROT_NONE); break;
    }
    free(p);
    return 0;
}

void *kept_new(void) { return calloc(1, sizeof(struct node *)); }
void kept_push(void *head) { push(head); }
char *kept_name(void *head) { return strdup("the caller's"); }
void kept_free(void *list)
{ struct node **head = list; while (*head) { struct node *n = *head; *head = n->next; free(n); }
  free(head); }
void *lost_new(void) { return kept_new(); }
void lost_push(void *head) { push(head); }
char *lost_name(void *head) { return 0; }
void lost_free(void *head) { free(head); }
"""
STACK = Spec(
    "stack", operations=[Operation(lambda: ret(None), name=name, observed=False) for name in ("push", "name")]
)
SCRIPT = {"operations": [["push"], ["name"], ["push"]]}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("findings") / "a.c"
    path.write_text(SOURCE)
    return path


@contextlib.contextmanager
def running(source, **options):
    """Start one worker for `f`. Yields its notes, and a function that gives the outcome for a text."""
    spec, target = specs()["search.first"], Target("f", f"{source}:f", options=Options(**options))
    worker = make_worker(spec, target, request_for(spec, target, Limits()))
    with contextlib.closing(worker):
        yield " ".join(worker.start().notes), lambda text: worker.run([(text, "")], CallBudget(20))[0]


def test_findings_in_plain_words(source):
    expected = {
        "r": ("memory", "read 1 byte just past the end of its argument text (heap-buffer-overflow, READ"),
        "b": ("memory", "wrote 1 byte just before a heap block of 4 bytes"),
        "l": ("memory", "read 1 byte past the end of the local variable local (stack-buffer-overflow"),
        "a": (
            "memory",
            "not aligned but 3 bytes past a 16-byte boundary: read 1 byte at 2 bytes past",
        ),
        "u": ("memory", "of a heap block of 4 bytes after it was freed (heap-use-after-free"),
        "d": ("memory", "freed a heap block of 4 bytes twice (double-free)"),
        "m": ("memory", "did not come from malloc (bad-free)"),
        "o": ("memory", "gave memcpy a source and a destination that overlap"),
        "c": ("memory", "wrote to its const parameter text"),
        "i": ("undefined", "signed integer overflow"),
        "s": (None, "overflowed the stack"),
        "n": (None, "used a null pointer (SEGV)"),
    }
    with running(source) as (_, outcome_of):
        for text, (finding, words) in expected.items():
            outcome = outcome_of(text)
            assert words in outcome.detail
            assert outcome.finding == finding
        assert outcome_of("C").notes == ()
        (note,) = outcome_of("L").notes
        assert note.startswith("leaked 4 bytes in 1 block, allocated at ")
        assert "a.c:15" in note


def test_ignoring_memory(source):
    with running(source, ignore="memory") as (notes, outcome_of):
        assert "--ignore memory" in notes
        assert "AddressSanitizer" not in notes
        assert [outcome_of(text).results for text in "rlaudmoc"] == [(0,)] * 8
        assert outcome_of("i").finding == "undefined"
        assert outcome_of("n").kind == "crash"
    with running(source, ignore="memory", no_sanitizers=True) as (notes, outcome_of):
        assert "guard pages" not in notes
        assert outcome_of("r").results == (0,)


def test_ignoring_undefined_behaviour(source):
    with running(source, ignore="undefined") as (notes, outcome_of):
        assert "UndefinedBehaviorSanitizer" not in notes
        assert outcome_of("i").results == (0,)
        assert outcome_of("r").finding == "memory"


def test_only_what_is_lost_is_a_leak(source):
    with running(source, leaks=True) as (_, outcome_of):
        assert [outcome_of(text).finding for text in "CLCxL"] == [None, "leak", None, None, "leak"]
        assert check(STACK, f"{source}:kept", input=SCRIPT, leaks=True)
        found = check(STACK, f"{source}:lost", input=SCRIPT, leaks=True).counterexample
    assert found.kind == "memory"
    assert found.why.startswith("leaked 18 bytes in 2 blocks, allocated at")


def test_leaks_that_cannot_be_found_are_refused(source):
    with pytest.raises(RefineError, match="--leaks needs the sanitizers"):
        check("search.first", f"{source}:f", leaks=True, no_sanitizers=True)
    assert not list(Path().glob(".refine/failure*"))
