"""A cache that is bounded by the size of its values makes room for the whole of a value that replaces a
smaller one. It evicts other entries although the result would fit.

It follows a report on tkem/cachetools. A model wrote this code.
"""

from hypothesis import strategies as st

from refine import Operation, Spec
from refine.program import bind, get_state, ret, step, update

LIMIT = 32


class faulty:
    """Keeps the most recently used values, up to LIMIT bytes in all."""

    def __init__(self):
        self.entries, self.total = {}, 0

    def put(self, key, value):
        if key not in self.entries or len(self.entries[key]) < len(value):
            while self.total + len(value) > LIMIT:
                self.discard(next(iter(self.entries)))
        self.discard(key)
        self.entries[key] = value
        self.total += len(value)

    def get(self, key):
        if key in self.entries:
            self.entries[key] = self.entries.pop(key)
        return self.entries.get(key)

    def discard(self, key):
        self.total -= len(self.entries.pop(key, b""))

    def used(self):
        return self.total


class right:
    """Keeps the most recently used values, up to LIMIT bytes in all."""

    def __init__(self):
        self.entries, self.total = {}, 0

    def put(self, key, value):
        if key not in self.entries or len(self.entries[key]) < len(value):
            while self.total - len(self.entries.get(key, b"")) + len(value) > LIMIT:
                self.discard(next(iter(self.entries)))
        self.discard(key)
        self.entries[key] = value
        self.total += len(value)

    def get(self, key):
        if key in self.entries:
            self.entries[key] = self.entries.pop(key)
        return self.entries.get(key)

    def discard(self, key):
        self.total -= len(self.entries.pop(key, b""))

    def used(self):
        return self.total


def without(entries, key):
    return tuple(entry for entry in entries if entry[0] != key)


def weight(entries):
    return sum(len(value) for _, value in entries)


def put(key, value):
    def after(entries):
        entries = (*without(entries, key), (key, value))
        while weight(entries) > LIMIT:
            entries = entries[1:]
        return entries

    return update(after)


def get(key):
    def outcomes(entries):
        value = dict(entries).get(key)
        return [(value, entries if value is None else (*without(entries, key), (key, value)))]

    return step(outcomes)


def discard(key):
    return update(lambda entries: without(entries, key))


def used():
    return bind(get_state(), lambda entries: ret(weight(entries)))


KEY = st.integers(0, 7)
ARGUMENTS = {"put": (KEY, st.binary(max_size=16)), "get": (KEY,), "discard": (KEY,), "used": ()}
SPEC = Spec(
    "f12",
    state=(),
    operations=[
        Operation(put, *ARGUMENTS["put"], observed=False),
        Operation(get, *ARGUMENTS["get"], returns=bytes | None),
        Operation(discard, *ARGUMENTS["discard"], observed=False),
        Operation(used, returns=int),
    ],
)
