"""A mutable set."""

from typing import Annotated

from hypothesis import strategies as st

from refine import Spec

Item = Annotated[int, st.integers()]


class Set:
    def __init__(self) -> None:
        self.items: set[int] = set()

    def add(self, item: Item) -> None:
        self.items.add(item)

    def remove(self, item: Item) -> None:
        self.items.discard(item)

    def contains(self, item: Item) -> bool:
        return item in self.items

    def size(self) -> int:
        return len(self.items)


MUTABLE = Spec(
    "set.mutable",
    summary="an object with add(item), remove(item), contains(item) and size(); an item may be absent",
    reference=Set,
    raises=[],
    split_by="item",
)
