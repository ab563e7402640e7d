"""The built-in specs of a sort, a map and an allocator, against real libraries and wrong variants."""

import ctypes
import subprocess
from pathlib import Path

import pytest

from refine import check

QUICK = {"seed": 1, "max_size": 40, "seconds": 0.5}


def test_sort_by_key():
    def by_key(records):
        return sorted(records, key=lambda record: record[0])

    assert check("sort.by_key", by_key, **QUICK)
    assert check("sort.by_key", lambda records: by_key(records[::-1]), input={"records": [[0, 0], [0, 1]]})
    assert check("sort.by_key", lambda records: sorted(dict(records).items()), seed=1).verdict == "violates"
    assert (
        check("sort.by_key", lambda records: records, input={"records": [[1, 0], [0, 1]]}).verdict
        == "violates"
    )


class Map(dict):
    put, size = dict.__setitem__, dict.__len__

    def remove(self, key):
        self.pop(key, None)


def test_map():
    class CountsPuts(Map):
        puts = 0

        def put(self, key, value):
            self[key], self.puts = value, self.puts + 1

        def size(self):
            return self.puts and max(self.puts, len(self))

    assert check("map.mutable", Map, **QUICK)
    assert len(check("map.mutable", CountsPuts, seed=1).counterexample.input["operations"]) == 3


@pytest.mark.slow
def test_a_c_map_that_truncates_its_keys():
    Path("map.c").write_text("""
        #include <stdlib.h>
        struct map { int n; struct { KEY key; int value; } at[]; };
        struct map *map_new(int room) { return calloc(1 + room, 32); }
        void map_free(struct map *m) { free(m); }
        static int find(struct map *m, KEY k)
        { int i = 0; while (i < m->n && m->at[i].key != k) i++; return i; }
        int map_size(struct map *m) { return m->n; }
        int map_get(struct map *m, long key) { int i = find(m, key); return i < m->n ? m->at[i].value : -1; }
        void map_remove(struct map *m, long key)
        { int i = find(m, key); if (i < m->n) m->at[i] = m->at[--m->n]; }
        void map_put(struct map *m, long key, int value)
        { map_remove(m, key); m->at[m->n].key = key; m->at[m->n++].value = value; }
    """)
    found = check("map.mutable", "map.c:map", seed=1, define=["KEY=int"], no_sanitizers=True).counterexample
    assert len(found.input["operations"]) <= 3
    assert check("map.mutable", "map.c:map", input=found.input, define=["KEY=long"], no_sanitizers=True)


def test_malloc():
    libc = ctypes.CDLL(None)
    libc.malloc.restype, libc.free.argtypes = ctypes.c_void_p, [ctypes.c_void_p]

    class Malloc:
        alloc, free = staticmethod(libc.malloc), staticmethod(libc.free)

    class Halves(Malloc):
        end = 0

        def alloc(self, size):
            self.end += size // 2
            return self.end

    assert check("alloc.blocks", Malloc, **QUICK)
    assert check("alloc.blocks", Halves, input={"operations": [["alloc", 64]] * 2}).verdict == "violates"


def test_a_c_allocator_of_pointers():
    source = """
        #include <assert.h>
        #include <stdint.h>
        static char arena[1 << 20]; static int used;
        void *pool_new(void) { used = 0; return arena; }
        void pool_destroy(void *pool) {}
        void *pool_alloc(void *pool, int size) { used += size; return arena + used - size; }
        void pool_free(void *pool, void *address) { used -= SLIP; }
    """
    Path("pool.c").write_text(source)
    found = check("alloc.blocks", "pool.c:pool", seed=1, define=["SLIP=1"], no_sanitizers=True).counterexample
    assert len(found.input["operations"]) == 4
    Path("main.c").write_text(f"{source}int main(void) {{\n{found.script}\n}}")
    for slip in (0, 1):
        subprocess.run(["cc", f"-DSLIP={slip}", "main.c"], check=True)
        assert bool(subprocess.run(["./a.out"], capture_output=True).returncode) == bool(slip)
