"""Wrong heaps. Their correct twin is in impl/heap.py."""

from refine.impl.heap import Heap


class IgnoresLoneLeftChild(Heap):
    def _sift_down(self, at):
        while 2 * at + 2 < len(self._entries):
            least = min(at, 2 * at + 1, 2 * at + 2, key=self._entries.__getitem__)
            if least == at:
                return
            self._swap(at, least)
            at = least


class _Removal(Heap):
    """Removal lifts the entry that fills the gap by at most this many levels."""

    levels = 0

    def remove(self, item):
        at = self._index[item]
        self._swap(at, len(self._entries) - 1)
        self._entries.pop()
        if at < len(self._entries):
            self._sift_down(at)
            for _ in range(self.levels):
                if at and self._entries[at] < self._entries[(at - 1) // 2]:
                    self._swap(at, at := (at - 1) // 2)


class NeverSiftsUp(_Removal):
    levels = 0


class SiftsUpOnce(_Removal):
    """It takes a dozen entries for a gap three levels down, in another branch than the last entry."""

    levels = 1


class StaleIndex(Heap):
    def pop(self):
        (_, item), last = self._entries[0], self._entries.pop()
        if self._entries:
            self._entries[0] = last
            self._sift_down(0)
        return item
