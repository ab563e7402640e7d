from pathlib import Path

from refine import check
from refine.report.json_form import entry
from refine.report.text import Detail, describe

QUEUE = """
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
typedef struct queue *Queue;
Queue q_create(void) { return malloc(1); }
void q_push(Queue q, uint32_t a, unsigned long b) {}
long q_pop(Queue q) { return 0; }
bool q_remove(Queue q, size_t item) { return true; }
void q_free(Queue q) { free(q); }
"""


def test_a_pass_of_a_c_object_has_its_own_types_under_v_and_its_guess_always():
    Path("q.c").write_text(QUEUE)
    report = check("queue.priority", "q.c:q", input={"operations": [["push", 0, 0], ["pop"]]})
    plain, whole = describe(report), describe(report, Detail.ALL)
    assert "called   q_create(), q_push(key, item), q_pop(), q_remove(item), q_free()\n" in plain
    assert "q_push: its a gets key, and b gets item" in plain and "uint32_t" not in plain
    assert "q_remove: what it returns is ignored" in plain
    assert "void q_push(Queue subject, uint32_t key, unsigned long item)" in whole
    assert "bool q_remove(Queue subject, size_t item)" in whole
    assert entry(report)["called"] == report.reading


def test_only_the_counts_wait_for_v():
    report = check("search.first", str.find, seed=1, max_size=3, where="len(pattern) > 0", seconds=0.1)
    hidden = set(describe(report, Detail.ALL).split("\n")) - set(describe(report).split("\n"))
    assert [line.split()[1] for line in hidden] == ["cases:"]
    assert report.caveats and all(each in describe(report, Detail.CAVEATS) for each in report.caveats)
    assert any(note.startswith("cases: ") for note in entry(report)["notes"])
