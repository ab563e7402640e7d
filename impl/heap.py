"""A binary heap that knows where each item is, so that any of them can be removed."""

from refine import implements


@implements("queue.priority")
class Heap:
    def __init__(self) -> None:
        self._entries: list[tuple[int, int]] = []
        self._index: dict[int, int] = {}

    def push(self, key: int, item: int) -> None:
        self._index[item] = len(self._entries)
        self._entries.append((key, item))
        self._sift_up(self._index[item])

    def pop(self) -> int:
        _, item = self._entries[0]
        self.remove(item)
        return item

    def remove(self, item: int) -> None:
        at = self._index[item]
        self._swap(at, len(self._entries) - 1)
        self._entries.pop()
        del self._index[item]
        if at < len(self._entries):
            # The entry that fills the gap comes from another branch, so it may have to go either way.
            self._sift_up(at)
            self._sift_down(at)

    def _swap(self, a: int, b: int) -> None:
        entries = self._entries
        entries[a], entries[b] = entries[b], entries[a]
        self._index[entries[a][1]], self._index[entries[b][1]] = a, b

    def _sift_up(self, at: int) -> None:
        while at and self._entries[at] < self._entries[parent := (at - 1) // 2]:
            self._swap(at, parent)
            at = parent

    def _sift_down(self, at: int) -> None:
        while True:
            family = [each for each in (at, 2 * at + 1, 2 * at + 2) if each < len(self._entries)]
            least = min(family, key=self._entries.__getitem__)
            if least == at:
                return
            self._swap(at, least)
            at = least
