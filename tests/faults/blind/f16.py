"""An ordered set leaves holes where items were removed, until they are over an eighth of its slots. Its
index of an item counts those holes.

It follows a report on mahmoud/boltons. A model wrote this code.
"""

from hypothesis import strategies as st

from refine import Operation, Spec
from refine.program import bind, get_state, ret, update


class faulty:
    """A set that keeps its order, and gives positions as a list does."""

    def __init__(self):
        self.slots, self.places, self.holes = [], {}, []

    def add(self, item):
        if item not in self.places:
            self.places[item] = len(self.slots)
            self.slots.append(item)

    def discard(self, item):
        if item not in self.places:
            return
        self.holes = sorted([*self.holes, self.places.pop(item)])
        while self.holes and self.holes[-1] == len(self.slots) - 1:
            del self.holes[-1], self.slots[-1]
        if len(self.holes) > len(self.slots) / 8:
            self.slots, self.holes = list(self.places), []
            self.places = {kept: place for place, kept in enumerate(self.slots)}

    def at(self, position):
        for hole in self.holes:
            position += hole <= position
        return self.slots[position] if position < len(self.slots) else None

    def index(self, item):
        if item not in self.places:
            return None
        place = self.places[item]
        return place

    def size(self):
        return len(self.places)


class right:
    """A set that keeps its order, and gives positions as a list does."""

    def __init__(self):
        self.slots, self.places, self.holes = [], {}, []

    def add(self, item):
        if item not in self.places:
            self.places[item] = len(self.slots)
            self.slots.append(item)

    def discard(self, item):
        if item not in self.places:
            return
        self.holes = sorted([*self.holes, self.places.pop(item)])
        while self.holes and self.holes[-1] == len(self.slots) - 1:
            del self.holes[-1], self.slots[-1]
        if len(self.holes) > len(self.slots) / 8:
            self.slots, self.holes = list(self.places), []
            self.places = {kept: place for place, kept in enumerate(self.slots)}

    def at(self, position):
        for hole in self.holes:
            position += hole <= position
        return self.slots[position] if position < len(self.slots) else None

    def index(self, item):
        if item not in self.places:
            return None
        place = self.places[item]
        return place - sum(hole < place for hole in self.holes)

    def size(self):
        return len(self.places)


def add(item):
    return update(lambda items: items if item in items else (*items, item))


def discard(item):
    return update(lambda items: tuple(other for other in items if other != item))


def at(position):
    return bind(get_state(), lambda items: ret(items[position] if position < len(items) else None))


def index(item):
    return bind(get_state(), lambda items: ret(items.index(item) if item in items else None))


def size():
    return bind(get_state(), lambda items: ret(len(items)))


ITEM = st.integers(0, 99)
ARGUMENTS = {"add": (ITEM,), "discard": (ITEM,), "at": (st.integers(0, 20),), "index": (ITEM,), "size": ()}
SPEC = Spec(
    "f16",
    state=(),
    operations=[
        Operation(add, *ARGUMENTS["add"], observed=False),
        Operation(discard, *ARGUMENTS["discard"], observed=False),
        Operation(at, *ARGUMENTS["at"], returns=int | None),
        Operation(index, *ARGUMENTS["index"], returns=int | None),
        Operation(size, returns=int),
    ],
)
