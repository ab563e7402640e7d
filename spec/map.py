"""A mutable map."""

from typing import Annotated

from hypothesis import strategies as st

from refine import Spec

Key = Annotated[int, st.integers()]
Value = Annotated[int, st.integers(0, 999)]


class Map:
    def __init__(self) -> None:
        self.entries: dict[int, int] = {}

    def put(self, key: Key, value: Value) -> None:
        self.entries[key] = value

    def get(self, key: Key) -> int | None:
        return self.entries.get(key)

    def remove(self, key: Key) -> None:
        self.entries.pop(key, None)

    def size(self) -> int:
        return len(self.entries)


MUTABLE = Spec(
    "map.mutable",
    summary="an object with put(key, value), get(key), remove(key) and size(); a key may be absent",
    reference=Map,
    raises=[],
    split_by="key",
)
