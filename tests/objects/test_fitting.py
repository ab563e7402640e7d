"""Real objects fit a spec under their own names: methods, mappings, and C functions with no handle."""

import subprocess
from collections import Counter, deque
from collections.abc import MutableMapping
from pathlib import Path

import pytest

from refine import check
from refine.errors import RefineError

SCRIPT = {"operations": [["remove", 1], ["put", 1, 5], ["get", 1], ["get", 1], ["size"], ["remove", 1]]}
SCRIPT["operations"] += [["get", 1], ["get", 1], ["size"]]
NAMES = "put=set,get,remove=delete,size=count"


class Table:
    def __init__(self):
        self._entries = {}

    def set(self, key, value):
        self._entries[key] = value

    def get(self, key):
        return self._entries.get(key)

    def has(self, key):
        return key in self._entries

    def delete(self, key):
        self._entries.pop(key, None)

    @property
    def count(self):
        return len(self._entries)


class Keeping(Table):
    def delete(self, key):
        pass


def fails_when_pasted(report, *classes):
    with pytest.raises((AssertionError, KeyError)):
        exec(report.counterexample.script, {each.__name__: each for each in classes})
    return True


@pytest.mark.parametrize(
    "names", [NAMES, NAMES.split(","), {"put": "set", "get": "get", "remove": "delete", "size": "count"}]
)
def test_operations_go_by_the_codes_names(names):
    report = check("map.mutable", Table, operations=names, input=SCRIPT)
    assert report and "only the operations" not in str(report.caveats)
    assert fails_when_pasted(check("map.mutable", Keeping, operations=names, input=SCRIPT), Keeping)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("put=", "cannot read --operations"),
        ("put=a.b", "cannot read --operations"),
        ("put=set,put=delete", "names put twice"),
        ("set=put", "which the spec lacks"),
        ("put=set(key),get", r"set\(key\) in --operations does not fit"),
    ],
)
def test_bad_names_are_refused(names, message):
    with pytest.raises(RefineError, match=message):
        check("map.mutable", Table, operations=names)


@pytest.mark.slow
def test_one_error_lists_what_is_missing_with_names_that_were_tried():
    with pytest.raises(RefineError, match=r"put or remove or size\. The code has count, ") as raised:
        check("map.mutable", Table)
    assert f"Small cases pass with --operations {NAMES}" in str(raised.value)
    assert "remove: may be has, delete" in str(raised.value)  # The one that is meant may be faulty.
    with pytest.raises(RefineError, match="put=set,get,remove=NAME,size=count\n") as raised:
        check("map.mutable", Keeping)
    assert "remove: may be " in str(raised.value)


@pytest.mark.slow
def test_names_are_saved_and_replayed(cli):
    Path("t.py").write_text("class T(dict):\n    def set(self, key, value):\n        pass\n")
    assert cli("check", "map.mutable", "t.py:T", "--operations", "put=set,get", "--seed", "1").returncode == 1
    [saved] = Path(".refine").glob("failure-*.json")
    assert cli("replay", str(saved)).returncode == 1


class Wrapping(MutableMapping):
    def __init__(self):
        self.entries = {}

    def __getitem__(self, key):
        return self.entries[key]

    def __setitem__(self, key, value):
        self.entries[key] = value

    def __delitem__(self, key):
        del self.entries[key]

    def __iter__(self):
        return iter(self.entries)

    def __len__(self):
        return len(self.entries)


@pytest.mark.parametrize("mapping", [dict, Counter, Wrapping])
def test_a_mapping_fits_as_it_is(mapping):
    assert check("map.mutable", mapping, input=SCRIPT)


class Row(Table):
    """Its item methods go by position."""

    def __getitem__(self, at):
        return [*self._entries][at]

    def __setitem__(self, at, value):
        self._entries[self[at]] = value

    def __delitem__(self, at):
        del self._entries[self[at]]

    def __len__(self):
        return self.count

    remove = Table.delete


class Emptied:
    def remove(self, item: int) -> None:
        pass

    def size(self) -> int:
        return 0


@pytest.mark.slow
def test_item_methods_are_used_only_where_a_maps_operation_is_missing():
    assert check("map.mutable", Row, operations="put=set,get,remove,size=count", input=SCRIPT)
    assert check(
        Emptied, Row, operations="remove,size=count", input={"operations": [["remove", 0], ["size"]]}
    )
    with pytest.raises(RefineError, match="has no method size"):
        check(Emptied, Row, input={"operations": [["remove", 0]]})


class Telling(dict):
    def remove(self, key: int) -> bool:
        return self.pop(key, None) is not None


class TellingMap:
    def __init__(self):
        self.keys = set()

    def put(self, key: int, value: int) -> None:
        self.keys.add(key)

    def remove(self, key: int) -> bool:
        had, self.keys = key in self.keys, self.keys - {key}
        return had


def test_del_does_not_stand_for_a_remove_that_has_a_result():
    assert check(TellingMap, Telling, input={"operations": [["put", 1, 5], ["remove", 1], ["remove", 1]]})


class Loading:
    def load(self, key: int) -> int | None:
        return None

    def store(self, key: int, value: int) -> None:
        pass


def test_an_item_method_that_is_named_takes_an_absent_key():
    names = "store=__setitem__,load=__getitem__"
    assert check(Loading, dict, operations=names, input={"operations": [["load", 1]]})


def test_a_property_may_give_the_method():
    delegating = type("Delegating", (Table,), {"count": property(lambda self: self._entries.__len__)})
    assert check("map.mutable", delegating, operations=NAMES, input=SCRIPT)


def deletes_twice(self, key):
    dict.__delitem__(self, key)
    dict.__delitem__(self, key)


@pytest.mark.parametrize(
    "fault",
    [
        {"__setitem__": lambda self, key, value: None},
        {"__getitem__": lambda self, key: dict.__getitem__(self, key) + 1},
        {"__getitem__": lambda self, key: dict.__getitem__(self, -key)},
        {"get": lambda self, key: dict.get(self, key, 0)},
        {"__delitem__": deletes_twice},
        {"__len__": lambda self: 1},
    ],
)
def test_a_fault_in_any_method_of_a_mapping_is_seen(fault):
    faulty = type("Faulty", (dict,), fault)
    report = check("map.mutable", faulty, input=SCRIPT, in_process=True)
    assert report.verdict == "violates" and fails_when_pasted(report, faulty)


@pytest.mark.slow
def test_an_absent_key_is_no_fault_under_threads():
    assert check("map.mutable", Wrapping, threads=2, seconds=2, seed=1).verdict != "violates"


class Latest:
    def __init__(self, width: bool):
        self.width, self.items = width + 1, []

    def append(self, item: int) -> None:
        self.items = [*self.items, item][-self.width :]

    def __contains__(self, item: int) -> bool:
        return item in self.items

    def __iter__(self):
        return iter(self.items)

    def __len__(self) -> int:
        return len(self.items)


def test_special_methods_and_the_constructors_arguments():
    script = {"new": {"width": True}, "operations": [["append", 1], ["append", 2], ["append", 3]]}
    script["operations"] += [["__iter__"], ["__contains__", 1], ["__len__"]]
    assert check(Latest, lambda width: deque(maxlen=width + 1), input=script)
    assert check(Latest, lambda width: deque(maxlen=3), input=script).verdict == "violates"
    assert check(Latest, lambda n, width: deque(maxlen=n + width), args="1,width", input=script)


LATEST_IN_C = """
    static long items[4], used, room;
    void w_init(int unused_flags, int n) { room = n + EXTRA; }
    void w_append(long item) { items[used++ % room] = item; }
    long w_len(void) { return used < room ? used : room; }
"""
BUMP = """
    #include <stddef.h>
    static char arena[1 << 20];
    static size_t left = 8;
    void *malloc(size_t size) {
        static size_t used;
        if (arena[500000]++ != (char)(8 - left--)) __builtin_trap();
        return used += size - SHORT, arena + used - (size - SHORT);
    }
    void free(void *block) { (void)block; }
"""
BLOCKS = {"operations": [["alloc", 4], ["alloc", 4], ["free", {"result": 0}]]}


@pytest.mark.slow
@pytest.mark.parametrize(("extra", "verdict"), [(1, "refines"), (2, "violates")])
def test_a_c_constructor_gets_the_specs_arguments(extra, verdict):
    Path("w.c").write_text(LATEST_IN_C)
    script = {"new": {"width": True}, "operations": [["append", 1]] * 3 + [["__len__"]]}
    options = {"define": [f"EXTRA={extra}"], "operations": "append,__len__", "args": "0,width"}
    assert check(Latest, "w.c:w", input=script, **options).verdict == verdict


@pytest.mark.slow
def test_static_variables_are_new_for_each_script():
    Path("m.c").write_text(BUMP)
    assert check("alloc.blocks", "m.c:heap", operations="alloc=malloc,free", define=["SHORT=0"], input=BLOCKS)
    report = check(
        "alloc.blocks", "m.c:heap", operations="alloc=malloc,free", define=["SHORT=1"], input=BLOCKS
    )
    assert report.verdict == "violates"
    script = report.counterexample.script
    source = f"#include <assert.h>\n#include <stdint.h>\n{BUMP}int main(void) {{\n{script}\n}}"
    Path("main.c").write_text(source.replace("malloc", "take").replace("free", "give"))
    for short in (0, 1):
        subprocess.run(["cc", f"-DSHORT={short}", "main.c"], check=True)
        assert bool(subprocess.run(["./a.out"], capture_output=True).returncode) == bool(short)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("state", "message"),
    [
        ("static _Thread_local char *at;", "at is thread-local"),
        ("static char *at; __attribute__((constructor)) void f(void) { at = malloc(99); }", "at gets memory"),
    ],
)
def test_state_that_cannot_be_reset_is_refused(state, message):
    functions = "void *p_alloc(size_t n) { return at += n; } void p_free(void *block) {}"
    Path("p.c").write_text(f"#include <stdlib.h>\n{state}\n{functions}")
    with pytest.raises(RefineError, match=message):
        check("alloc.blocks", "p.c:p", input=BLOCKS)


@pytest.mark.slow
def test_c_functions_are_matched_by_their_signatures():
    Path("t.c").write_text("""
        struct t { int unused; };
        void t_init(struct t *t) {}
        void t_set(struct t *t, long key, long value) {}
        long t_get(struct t *t, long key) { return -1; }
        int t_has(const struct t *t, long key) { return 0; }
        void t_delete(struct t *t, long key) {}
        void t_clear(struct t *t) {}
        int t_count(struct t *t) { return 0; }
    """)
    with pytest.raises(RefineError, match=f"--operations {NAMES}\n(?s:.*)finds a failure"):
        check("map.mutable", "t.c:t", no_sanitizers=True)
    report = check("map.mutable", "t.c:t", operations="put=t_set,get,remove=delete,size=count", input=SCRIPT)
    assert "t_set(subject, 1, 5)" in report.counterexample.script


@pytest.mark.slow
def test_a_pointer_for_a_result_is_not_taken_for_a_handle():
    Path("t.c").write_text("""
        void t_set(long key, long value) {}
        int t_get(long k, long *out) { return 0; }
    """)
    with pytest.raises(RefineError, match="--operations put=set,get\n"):
        check("map.mutable", "t.c:t", no_sanitizers=True)


@pytest.mark.slow
def test_static_variables_are_new_for_each_schedule_and_the_schedulers_are_not():
    Path("p.c").write_text("""
        static char arena[1 << 16];
        static _Atomic int used;
        static int calls;
        void p_init(void) { if (calls++) __builtin_trap(); }
        void *p_alloc(int size) { return arena + (used += size) - size; }
        void p_free(void *block) {}
    """)
    assert check("alloc.blocks", "p.c:p", threads=2, seconds=1, seed=1).verdict != "violates"


@pytest.mark.slow
def test_a_constructor_that_needs_more_memory_is_not_blamed():
    Path("p.c").write_text("""
        #include <string.h>
        struct p { size_t used, room; char books[2000]; };
        struct p *p_new(void *memory, size_t size) {
            struct p *p = memset(memory, 0, sizeof *p);
            return p->used = sizeof *p, p->room = size, p;
        }
        void *p_alloc(struct p *p, size_t n) {
            return p->used + n > p->room ? 0 : (char *)p + (p->used += n) - n;
        }
        void p_free(struct p *p, void *block) {}
    """)
    with pytest.raises(RefineError, match="p_new crashes if its buffer has only 32 bytes"):
        check("alloc.blocks", "p.c:p", input=BLOCKS)


@pytest.mark.slow
def test_a_method_that_was_not_named_cannot_remove_a_file(tmp_path):
    class Store:
        def __init__(self):
            self.entries = {}

        def put(self, key, value):
            self.entries[key] = value

        def get(self, key):
            return self.entries.get(key)

        def remove(self, key):
            self.entries.pop(key, None)

        def wipe(self):
            (tmp_path / "data").unlink()

        def population(self):
            return len(self.entries)

    (tmp_path / "data").touch()
    with pytest.raises(RefineError, match=r"Small cases pass with .*size=population"):
        check("map.mutable", Store, seed=1)
    assert (tmp_path / "data").exists()
