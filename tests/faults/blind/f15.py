"""A radix tree detaches a child before it knows that the key to remove lies under it. If an absent key
shares only a part of that child's label, the child is never put back.

It follows a report on michaelsproul/rust_radix_trie. A model wrote this code.
"""

import string
from os.path import commonprefix

from hypothesis import strategies as st

from refine import Operation, Spec
from refine.program import bind, get_state, ret, step, update


class faulty:
    """A map from strings, as a tree whose edges have labels."""

    def __init__(self, label=""):
        self.label, self.value, self.children = label, None, {}

    def put(self, key, value):
        if not key:
            self.value = value
            return
        child = self.children.setdefault(key[0], type(self)(key))
        shared = commonprefix([key, child.label])  # noqa: RUF071
        if shared != child.label:
            fork = self.children[key[0]] = type(self)(shared)
            child.label = child.label[len(shared) :]
            fork.children[child.label[0]] = child
            child = fork
        child.put(key[len(shared) :], value)

    def get(self, key):
        if not key:
            return self.value
        child = self.children.get(key[0])
        return child.get(key[len(child.label) :]) if child and key.startswith(child.label) else None

    def remove(self, key):
        if not key:
            value, self.value = self.value, None
            return value
        child = self.children.pop(key[0], None)
        if child is None:
            return None
        if not key.startswith(child.label):
            return None
        value = child.remove(key[len(child.label) :])
        if child.value is not None or child.children:
            self.children[key[0]] = child
        return value


class right:
    """A map from strings, as a tree whose edges have labels."""

    def __init__(self, label=""):
        self.label, self.value, self.children = label, None, {}

    def put(self, key, value):
        if not key:
            self.value = value
            return
        child = self.children.setdefault(key[0], type(self)(key))
        shared = commonprefix([key, child.label])  # noqa: RUF071
        if shared != child.label:
            fork = self.children[key[0]] = type(self)(shared)
            child.label = child.label[len(shared) :]
            fork.children[child.label[0]] = child
            child = fork
        child.put(key[len(shared) :], value)

    def get(self, key):
        if not key:
            return self.value
        child = self.children.get(key[0])
        return child.get(key[len(child.label) :]) if child and key.startswith(child.label) else None

    def remove(self, key):
        if not key:
            value, self.value = self.value, None
            return value
        child = self.children.pop(key[0], None)
        if child is None:
            return None
        if not key.startswith(child.label):
            self.children[key[0]] = child
            return None
        value = child.remove(key[len(child.label) :])
        if child.value is not None or child.children:
            self.children[key[0]] = child
        return value


def without(entries, key):
    return frozenset(entry for entry in entries if entry[0] != key)


def put(key, value):
    return update(lambda entries: without(entries, key) | {(key, value)})


def get(key):
    return bind(get_state(), lambda entries: ret(dict(entries).get(key)))


def remove(key):
    return step(lambda entries: [(dict(entries).get(key), without(entries, key))])


KEY = st.text(string.ascii_lowercase, max_size=8)
ARGUMENTS = {"put": (KEY, st.integers(0, 99)), "get": (KEY,), "remove": (KEY,)}
SPEC = Spec(
    "f15",
    state=frozenset(),
    operations=[
        Operation(put, *ARGUMENTS["put"], observed=False),
        Operation(get, *ARGUMENTS["get"], returns=int | None),
        Operation(remove, *ARGUMENTS["remove"], returns=int | None),
    ],
)
