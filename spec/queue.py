"""Two queues. The state of the priority queue is the set of its (key, item) entries, with distinct items."""

from typing import Annotated

from hypothesis import strategies as st

from refine import Operation, Spec
from refine.program import Block, Program, any_of, assert_, do, get_state, update

Entries = frozenset[tuple[int, int]]

KEYS = st.integers(0, 40) | st.integers(-1000, 1000) | st.integers(2 - 2**31, 2**31 - 2)
ITEMS = st.integers(0, 999)


def items(entries: Entries) -> list[int]:
    return [item for _, item in entries]


def push(key: int, item: int) -> Program[None]:
    return assert_(lambda s: item not in items(s)) >> update(lambda s: s | {(key, item)})


@do
def pop() -> Block[int]:
    entries = yield get_state()
    yield assert_(entries)
    least, _ = min(entries)
    item: int = yield any_of([item for key, item in entries if key == least])
    yield update(lambda s: s - {(least, item)})
    return item


def remove(item: int) -> Program[None]:
    return update(lambda s: s - {entry for entry in s if entry[1] == item})


PRIORITY = Spec(
    "queue.priority",
    summary="an object with push(key, item), pop() and remove(item); pop gives any item of least key",
    state=frozenset(),
    operations=[
        Operation(push, KEYS, ITEMS, observed=False),
        Operation(pop, returns=int),
        Operation(remove, items, observed=False),
    ],
)


class Fifo:
    def __init__(self) -> None:
        self.items: list[int] = []

    def put(self, item: Annotated[int, ITEMS]) -> None:
        self.items.append(item)

    def poll(self) -> int | None:
        return self.items.pop(0) if self.items else None


FIFO = Spec(
    "queue.fifo",
    summary="an object with put(item) and poll(), which takes the oldest item, or else gives None",
    reference=Fifo,
    raises=[],
)
