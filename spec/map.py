"""A mutable map. The state is the set of its (key, value) entries, and keys are distinct."""

from hypothesis import strategies as st

from refine import Operation, Spec
from refine.program import Program, bind, get_state, ret, update

KEYS = st.integers()
VALUES = st.integers(0, 999)


def put(key: int, value: int) -> Program[None]:
    return remove(key) >> update(lambda entries: entries | {(key, value)})


def get(key: int) -> Program[int | None]:
    return bind(get_state(), lambda entries: ret(dict(entries).get(key)))


def remove(key: int) -> Program[None]:
    return update(lambda entries: entries - {(key, dict(entries).get(key))})


def size() -> Program[int]:
    return bind(get_state(), lambda entries: ret(len(entries)))


MUTABLE = Spec(
    "map.mutable",
    summary="an object with put(key, value), get(key), remove(key) and size(); a key may be absent",
    state=frozenset(),
    split_by="key",
    operations=[
        Operation(put, KEYS, VALUES, observed=False),
        Operation(get, KEYS, returns=int | None),
        Operation(remove, KEYS, observed=False),
        Operation(size, returns=int),
    ],
)
