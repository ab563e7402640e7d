"""What C allows of comparators, hashes and `void *` items, and the pasted code that repeats a failure."""

import subprocess
from pathlib import Path

import pytest
from hypothesis import strategies as st

from refine import Operation, RefineError, Spec, check
from refine.program import ret, update

MAP = """
#include <assert.h>
#include <stdint.h>
#include <stdlib.h>
typedef int (*compare)(const void *, const void *);
typedef struct { void *keys[99], *values[99]; int n; compare cmp; uint64_t (*hash)(const void *); } map;
enum { RIGHT, BY_ADDRESS, BY_HASH, EXACTLY_ONE, LOW_BYTE, LOW_HALF, FREES_TWICE, GIVES_FREED };

map *map_new(compare cmp, uint64_t (*hash)(const void *))
{
    map *m = calloc(1, sizeof *m);
    m->cmp = cmp, m->hash = hash;
    return m;
}
static int same(map *m, void *a, void *b)
{
    int order = m->cmp(a, b);
    if (FAULT == BY_ADDRESS) return a == b;
    if (FAULT == BY_HASH) return m->hash(a) == m->hash(b);
    if (FAULT == EXACTLY_ONE) return order != 1 && order != -1;
    return FAULT == LOW_BYTE ? !(char)order : FAULT == LOW_HALF ? !(short)order : !order;
}
static int at(map *m, void *key) { int i = 0; while (i < m->n && !same(m, m->keys[i], key)) i++; return i; }
static void drop(map *m, int i) { if (OWNS) free(m->keys[i]), free(m->values[i]); }
void map_remove(map *m, void *key)
{
    int i = at(m, key);
    if (i == m->n) return;
    drop(m, i);
    if (FAULT != FREES_TWICE) m->n--, m->keys[i] = m->keys[m->n], m->values[i] = m->values[m->n];
}
void map_put(map *m, void *key, void *value)
{
    map_remove(m, key);
    m->keys[m->n] = key, m->values[m->n++] = value;
}
void *map_get(map *m, void *key)
{
    int i = at(m, key);
    if (FAULT == GIVES_FREED && i < m->n) return drop(m, i), m->n--, m->values[i];
    return i < m->n ? m->values[i] : NULL;
}
long map_size(map *m) { return m->n; }
void map_free(map *m) { while (m->n) drop(m, --m->n); free(m); }
"""
FIFO = """
#include <stdlib.h>
typedef struct { void *items[99]; int n; } queue;
queue *queue_new(void) { return calloc(1, sizeof(queue)); }
void queue_push(queue *q, long key, void *item) { (void)key; q->items[q->n++] = item; }
void *queue_pop(queue *q) { return q->items[--q->n]; }
void queue_remove(queue *q, void *item) { if (q->items[q->n - 1] == item) free(q->items[--q->n]); }
void queue_free(queue *q) { while (q->n) free(q->items[--q->n]); free(q); }
"""
BAG = """
#include <assert.h>
#include <stdint.h>
#include <stdlib.h>
typedef struct { void *items[99]; int n; void (*drop)(void *); } bag;
bag *bag_new(int (*cmp)(const void *, const void *), void (*destroy)(void *))
{
    bag *b = (bag *)calloc(1, sizeof *b);
    b->drop = destroy;
    return b;
}
void bag_add(bag *b, void *item) { b->items[b->n++] = item; }
void bag_repeat(bag *b, void *item) { bag_add(b, item); }
void elsewhere(void *);
long bag_remove(bag *b, void *item)
{
    for (int i = 0; i < b->n; i++)
        if (b->items[i] == item) { b->items[i] = b->items[--b->n]; DROP; return 1; }
    return 0;
}
void bag_free(bag *b) { while (b->n) bag_remove(b, b->items[0]); free(b); }
"""
PUTS = [["put", key, 7] for key in range(8)]


def checked(operations, fault="RIGHT", owns=0, **options):
    Path("map.c").write_text(MAP)
    define = [f"FAULT={fault}", f"OWNS={owns}"]
    return check("map.mutable", "map.c:map", input={"operations": operations}, define=define, **options)


def pasted_fails(script, fault, owns):
    functions, _, body = script.rpartition("\n\n")
    Path("test.c").write_text(f'#include "map.c"\n{functions}\nint main(void) {{\n{body}\n}}\n')
    subprocess.run(["cc", "-Wall", "-Werror", f"-DFAULT={fault}", f"-DOWNS={owns}", "test.c"], check=True)
    return subprocess.run("./a.out", capture_output=True).returncode != 0


@pytest.mark.parametrize(
    ("fault", "owns", "operations"),
    [
        ("BY_ADDRESS", 0, [["put", 1, 2], ["get", 1]]),
        ("BY_HASH", 0, [["put", 2, 2], ["get", 3]]),
        ("EXACTLY_ONE", 1, [*PUTS, ["size"]]),
        pytest.param("LOW_BYTE", 0, [*PUTS, ["size"]], marks=pytest.mark.slow),
        pytest.param("LOW_HALF", 0, [*PUTS, ["size"]], marks=pytest.mark.slow),
        ("GIVES_FREED", 1, [["put", 1, 2], ["get", 1]]),
    ],
)
def test_a_wrong_result_is_found_and_the_pasted_code_repeats_it(fault, owns, operations):
    found = checked(operations, fault, owns, no_sanitizers=True).counterexample
    assert found.kind == "result"
    assert pasted_fails(found.script, fault, owns)
    assert not pasted_fails(found.script, "RIGHT", owns)


@pytest.mark.parametrize("no_sanitizers", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_a_map_may_free_its_items(no_sanitizers):
    operations = [*PUTS, ["put", 1, 7], ["remove", 2], ["get", 1], ["put", 2, 7], ["size"]]
    assert checked(operations, owns=1, no_sanitizers=no_sanitizers, leaks=not no_sanitizers)


def test_to_free_an_item_twice_is_a_memory_fault():
    found = checked([["put", 1, 2], ["remove", 1]], "FREES_TWICE", owns=1).counterexample
    assert found.kind == "memory"
    assert "twice (double-free) at map.c" in found.why


@pytest.mark.slow
def test_without_a_comparator_equal_items_share_an_address_and_may_still_be_freed():
    Path("queue.c").write_text(FIFO)
    operations = [["push", 0, 5], ["pop"], ["push", 0, 5], ["remove", 5], ["push", 1, 6]]
    assert check("queue.priority", "queue.c:queue", input={"operations": operations})
    operations = [["push", 0, 5], ["remove", 5], ["push", 1, 5], ["pop"], ["push", 1, 5]]
    assert check("queue.priority", "queue.c:queue", input={"operations": operations})


def bag_checked(drop, *operations, file="bag.c", **options):
    def add(item):
        return update(lambda held: (*held, item))

    def remove(item):
        return update(lambda held: held[: held.index(item)] + held[held.index(item) + 1 :]) >> ret(1)

    methods = [
        Operation(add, st.integers(0, 9), observed=False),
        Operation(add, list, name="repeat", observed=False),
        Operation(remove, list, returns=int),
    ]
    source = BAG.replace("DROP", drop)
    Path(file).write_text(source if file == "bag.c" else f'extern "C" {{{source}}}')
    script = {"operations": [["add", 5], ["add", 6], *operations, ["remove", 5]]}
    return check(Spec("bag", state=(), operations=methods), f"{file}:bag", input=script, **options)


@pytest.mark.parametrize("drop", ["", "free(item)", "b->drop(item)", "b->drop(item), free(item)"])
def test_an_item_that_the_state_offers_is_the_pointer_that_was_stored(drop):
    report = bag_checked(drop, ["repeat", 6], ["remove", 5], ["add", 5], no_sanitizers=True)
    assert report
    assert any("double free" in note for note in report.notes) == (drop == "b->drop(item), free(item)")


@pytest.mark.parametrize(
    "drop",
    [
        "if (b->n) free(item), free(item)",
        pytest.param("if (b->n) b->drop(item), b->drop(item)", marks=pytest.mark.slow),
    ],
)
def test_an_item_that_is_looked_up_may_be_freed_only_once(drop):
    found = bag_checked(drop).counterexample
    assert "twice (double-free) at bag.c" in found.why
    functions, _, body = found.script.rpartition("\n\n")
    Path("test.c").write_text(f'#include "bag.c"\n{functions}\nint main(void) {{\n{body}\n}}\n')
    subprocess.run(["cc", "test.c"], check=True)
    assert b"double free" in subprocess.run("./a.out", capture_output=True).stderr


@pytest.mark.parametrize(
    ("name", "args", "frees"),
    [
        ("free_item", None, True),
        ("free_item", "ignore", False),
        ("release", None, False),
        ("release", "destroy", True),
        ("on_free", None, False),
    ],
)
def test_only_a_callback_that_is_named_or_stated_as_a_destructor_frees(name, args, frees):
    source = FIFO.replace("int n;", "int n; void (*tell)(void *);").replace("(void)key;", "q->tell(item);")
    Path("queue.c").write_text(
        source.replace("queue_new", "empty")
        + f"queue *queue_new(void (*{name})(void *)) {{ queue *q = empty(); q->tell = {name}; return q; }}"
    )
    script = {"operations": [["push", 0, 5], ["pop"]]}
    report = check("queue.priority", "queue.c:queue", input=script, args=args, no_sanitizers=True)
    assert bool(report) is not frees


def test_an_item_may_be_freed_by_another_library():
    Path("other.c").write_text("#include <stdlib.h>\nvoid elsewhere(void *p) { free(p); }")
    subprocess.run(["cc", "-shared", "-fPIC", "-Wl,-z,now", "other.c", "-o", "other.so"], check=True)
    assert bag_checked("elsewhere(item)", ["repeat", 6], sources=["other.so"], no_sanitizers=True)


@pytest.mark.slow
def test_an_item_may_be_deleted():
    assert bag_checked("delete (int64_t *)item", ["repeat", 6], file="bag.cpp")


def test_an_object_that_frees_a_string_is_refused_and_not_blamed():
    Path("log.c").write_text(
        "#include <stdlib.h>\n"
        "char **log_new(void) { return calloc(1, sizeof(char *)); }\n"
        "void log_add(char **log, char *line) { free(*log); *log = line; }\n"
    )
    spec = Spec("log", operations=[Operation(lambda line: ret(None), st.text(), name="add", observed=False)])
    assert check(spec, "log.c:log", input={"operations": [["add", "a"]]}, no_sanitizers=True)
    with pytest.raises(RefineError, match="frees the `line` that log_add is given"):
        check(spec, "log.c:log", input={"operations": [["add", "a"], ["add", "b"]]}, no_sanitizers=True)


def test_a_constructor_takes_quoted_strings_also_in_pasted_code():
    Path("map.c").write_text(
        """#include <assert.h>
        #include <stdint.h>
        #include <wchar.h>
        long *map_new(const char *s, const wchar_t *wide, char c) {
            static long same;
            same = s[1] == ',' && s[2] == '"' && wide[0] == 1046 && c == 'x';
            return &same;
        }
        long map_size(long *same) { return *same; }"""
    )
    options = {"operations": "size", "args": """'a,"','\u0416','x'""", "no_sanitizers": True}
    found = check("map.mutable", "map.c:map", input={"operations": [["size"]]}, **options).counterexample
    assert found.result == [1]
    assert pasted_fails(found.script, "RIGHT", 0)


@pytest.mark.slow
def test_items_may_be_freed_under_threads():
    Path("map.c").write_text(MAP)
    scenario = {"setup": PUTS[:3], "threads": [[["get", 1]], [["get", 2]]]}
    assert check("map.mutable", "map.c:map", input=scenario, define=["FAULT=RIGHT", "OWNS=1"], threads=2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("in_get", "in_remove"), [("", "m->value = 0"), ("free(value)", "m->value = 0"), ("", "")]
)
def test_only_a_concurrent_call_may_free_the_item_that_a_call_gives_back(in_get, in_remove):
    Path("map.c").write_text(f"""#include <pthread.h>
        #include <stdlib.h>
        typedef struct {{ void *value; pthread_mutex_t lock; }} map;
        #define LOCKED(code) pthread_mutex_lock(&m->lock); code; pthread_mutex_unlock(&m->lock)
        map *map_new(void) {{ return calloc(1, sizeof(map)); }}
        void map_put(map *m, long key, void *value) {{ m->value = value; }}
        void map_remove(map *m, long key) {{ LOCKED(free(m->value); {in_remove}); }}
        void *map_get(map *m, long key) {{
            LOCKED(void *value = m->value; {in_get and "m->value = 0"}; {in_get});
            return value;
        }}""")
    scenario = {"setup": [["put", 1, 2]], "threads": [[["get", 1]], [["remove", 1]]]}
    report = check("map.mutable", "map.c:map", input=scenario, operations="put,get,remove", threads=2)
    assert report.verdict == "violates" if in_get or not in_remove else report
