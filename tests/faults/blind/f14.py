"""A hash table with linear probing puts a key in the first tombstone, without looking further for that key.
It can then hold the key twice, and the old value returns after a removal.

It follows a report on rui314/chibicc. A model wrote this code.
"""

from hypothesis import strategies as st

from refine import Operation, Spec
from refine.program import bind, get_state, ret, update


def without(entries, key):
    return frozenset(entry for entry in entries if entry[0] != key)


def put(key, value):
    return update(lambda entries: without(entries, key) | {(key, value)})


def get(key):
    return bind(get_state(), lambda entries: ret(dict(entries).get(key)))


def remove(key):
    return update(lambda entries: without(entries, key))


KEY = st.integers(0, 99)
ARGUMENTS = {"put": (KEY, st.integers(0, 999)), "get": (KEY,), "remove": (KEY,)}
SPEC = Spec(
    "f14",
    state=frozenset(),
    operations=[
        Operation(put, *ARGUMENTS["put"], observed=False),
        Operation(get, *ARGUMENTS["get"], returns=int | None),
        Operation(remove, *ARGUMENTS["remove"], observed=False),
    ],
)
