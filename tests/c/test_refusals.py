"""What is advised when C cannot be called: options that were run, and shims that guess at nothing."""

import shlex
from pathlib import Path

import pytest
from hypothesis import strategies as st

from refine import RefineError, Spec, check

HEADERS = "#include <stdlib.h>\n#include <string.h>\n"
SLICE = "struct slice { const char *data; size_t length; };\n"
SEARCH = {"text": "abc", "pattern": "bc"}
BLOCKS = {"operations": [["alloc", 1], ["alloc", 1], ["free", {"result": 0}], ["alloc", 1], ["alloc", 1]]}
UNIQUE = Spec("unique", st.lists(st.integers(0, 9)), predicate=lambda xs, result: True, returns=list[int])


def refusal(spec, source, name, **options):
    Path("a.c").write_text(HEADERS + source)
    with pytest.raises(RefineError) as raised:
        check(spec, f"a.c:{name}", no_sanitizers=True, **options)
    return str(raised.value)


def shim_checked(spec, message, input):
    _, *code, command = message.splitlines()
    target = shlex.split(command)[3]
    Path(target.partition(":")[0]).write_text("\n".join(code))
    return check(spec, target, input=input, no_sanitizers=True)


@pytest.mark.parametrize(("slots", "verdict"), [(1, "refines"), (2, "violates")])
def test_a_shim_for_code_with_no_handle_passes_the_right_pointer(slots, verdict):
    source = f"""
        static char slots[64], taken[65];
        struct request {{ size_t size; }};
        void pool_init(void) {{ memset(taken, 0, sizeof taken); }}
        void *pool_alloc(struct request request) {{
            char *at = memchr(taken, 0, 64);
            return *at = request.size, slots + (at - taken);
        }}
        void pool_free(void *block) {{ memset(taken + ((char *)block - slots), 0, {slots}); }}
    """
    assert shim_checked("alloc.blocks", refusal("alloc.blocks", source, "pool"), BLOCKS).verdict == verdict


def test_a_shim_passes_slices_by_their_names():
    source = SLICE + "long f(struct slice s, struct slice text) { return *s.data - *text.data; }"
    assert shim_checked("search.first", refusal("search.first", source, "f"), SEARCH)


@pytest.mark.parametrize(
    ("spec", "source", "name", "task"),
    [
        (
            "search.first",
            SLICE + "long f(struct slice a, struct slice b) { return 0; }",
            "f",
            "make sure that a",
        ),
        ("search.first", SLICE + "long f(struct slice text) { return 0; }", "f", "pass pattern to the call"),
        (
            UNIQUE,
            "struct v { int *at; int capacity; }; int f(struct v xs, int *out) { return 0; }",
            "f",
            "give xs_",
        ),
        (
            UNIQUE,
            "struct v { int *at; int n; }; void f(struct v *xs) { xs->n = 0; }",
            "f",
            "write the result",
        ),
        (
            "alloc.blocks",
            "int p_init(void) { return 0; } void *p_alloc(int n,int m) { return 0; } void p_free(void *a){}",
            "p",
            "abort if result",
        ),
    ],
)
def test_what_is_not_certain_in_a_shim_is_an_error(spec, source, name, task):
    assert f'#error "{task}' in refusal(spec, source, name)


def test_a_shim_passes_on_the_address_of_a_list():
    source = """
        struct node { struct node *next; long key, value; };
        struct entry { long key, value; };
        void map_init(struct node **list) { *list = NULL; }
        void map_put(struct node **list, struct entry entry) {
            struct node *first = malloc(sizeof *first);
            *first = (struct node){*list, entry.key, entry.value};
            *list = first;
        }
        long map_get(struct node **list, long key) { return *list ? (*list)->value : -1; }
        void map_remove(struct node **list, long key) {}
        long map_size(struct node **list) { return 0; }
    """
    message = refusal("map.mutable", source, "map")
    assert shim_checked("map.mutable", message, {"operations": [["put", 1, 2], ["get", 1]]})


@pytest.mark.slow
def test_operations_are_not_advised_if_the_rest_would_check_nothing():
    source = """
        int *t_new(void) { return calloc(1, 4); }
        void t_set(int *t, long key, long value) {}
        long t_get(int *t, long key) { return -1; }
    """
    message = refusal("map.mutable", source, "t")
    assert "no C function t_put or t_remove or t_size. The code has t_get, t_new, t_set." in message
    assert "No signature fits remove or size" in message
    assert "--operations put=set,get\n" in message and "--operations get" not in message


def test_scratch_is_advised_if_null_will_not_do():
    source = "char *f(char *text, char *pattern, int *table) { *table = 0; return strstr(text, pattern); }"
    assert refusal("search.first", source, "f").endswith("pass with --args text,pattern,scratch")


def test_args_are_not_advised_if_the_code_fails_with_them():
    source = "char *f(char *text, char *pattern, int **cache) { return **cache ? 0 : strstr(text, pattern); }"
    assert "--args text" not in refusal("search.first", source, "f")


@pytest.mark.slow
def test_an_allocator_is_advised_a_buffer_that_it_accepts():
    source = """
        struct pool { size_t used, size; };
        struct pool *pool_init(void *start, size_t size) {
            struct pool pool = {sizeof pool, size};
            return size < 999 ? NULL : memcpy(start, &pool, sizeof pool);
        }
        void *pool_alloc(struct pool *p, size_t n) {
            return n > p->size - p->used ? NULL : (char *)p + (p->used += n) - n;
        }
        void pool_free(struct pool *p, void *block) {}
    """
    assert refusal("alloc.blocks", source, "pool").endswith("Small cases pass with --args buffer,4096")


def queue_checked(parameters, key, item):
    Path("a.c").write_text(
        f"""{HEADERS}
        typedef struct {{ int keys[999], items[999], n; }} queue;
        queue *q_new(void) {{ return calloc(1, sizeof(queue)); }}
        void q_push(queue *q, {parameters}) {{ q->keys[q->n] = {key}, q->items[q->n++] = {item}; }}
        int q_pop(queue *q) {{
            int least = 0;
            for (int i = 1; i < q->n; i++) if (q->keys[i] < q->keys[least]) least = i;
            int item = q->items[least];
            q->n--, q->keys[least] = q->keys[q->n], q->items[least] = q->items[q->n];
            return item;
        }}"""
    )
    script = {"operations": [["push", 1, 2], ["pop"]]}
    return check("queue.priority", "a.c:q", input=script, operations="push,pop", no_sanitizers=True)


@pytest.mark.parametrize(
    ("parameters", "key", "item"),
    [
        ("int key, int priority", "priority", "key"),
        pytest.param("int data, int weight", "weight", "data", marks=pytest.mark.slow),
    ],
)
@pytest.mark.slow
def test_an_object_that_fits_the_exchanged_order_is_not_blamed(parameters, key, item):
    with pytest.raises(RefineError, match=r"fits another reading(?s:.*)push\(item,key\)"):
        queue_checked(parameters, key, item)


def test_the_specs_own_names_settle_the_order():
    assert queue_checked("int item, int key", "key", "item")
    assert not queue_checked("int item, int key", "item", "key")


def test_a_pass_has_a_caveat_if_a_name_suggests_another_order():
    report = queue_checked("int id, int prio", "id", "prio")
    assert report
    assert "id gets key" in report.reading
    assert "the parameter prio of q_push received the spec's item, and not the spec's key" in report.caveats
