"""Faulty containers. Each is right when `wrong` is false, as it is in its twin."""

import bisect


class RingQueue:
    """A queue in a ring that grows by adding slots at the end, even when its items wrap around."""

    wrong = True

    def __init__(self):
        self.slots = [None] * 16
        self.head = self.count = 0

    def push(self, item):
        if self.count == len(self.slots):
            if not self.wrong:
                self.slots = self.slots[self.head :] + self.slots[: self.head]
                self.head = 0
            self.slots += [None] * self.count
        self.slots[(self.head + self.count) % len(self.slots)] = item
        self.count += 1

    def pop(self):
        if self.count == 0:
            return None
        item = self.slots[self.head]
        self.head = (self.head + 1) % len(self.slots)
        self.count -= 1
        return item


class RingQueueTwin(RingQueue):
    wrong = False


class SortedBag:
    """A sorted list in buckets that drops an emptied bucket, but not the boundary that went with it."""

    wrong = True
    LOAD = 64

    def __init__(self):
        self.buckets = [[]]
        self.boundaries = []

    def insert(self, item):
        at = bisect.bisect_right(self.boundaries, item)
        bucket = self.buckets[at]
        bisect.insort(bucket, item)
        if len(bucket) > 2 * self.LOAD:
            self.buckets[at : at + 1] = [bucket[: self.LOAD], bucket[self.LOAD :]]
            self.boundaries.insert(at, bucket[self.LOAD])

    def pop_least(self):
        if not self.buckets[0]:
            return None
        item = self.buckets[0].pop(0)
        if not self.buckets[0] and len(self.buckets) > 1:
            del self.buckets[0]
            if not self.wrong:
                del self.boundaries[0]
        return item


class SortedBagTwin(SortedBag):
    wrong = False


class Cache:
    """A cache of the eight keys last used, where writing to a key that is present does not count as a use."""

    wrong = True

    def __init__(self):
        self.entries = {}

    def put(self, key, value):
        if not self.wrong:
            self.entries.pop(key, None)
        self.entries[key] = value
        if len(self.entries) > 8:
            del self.entries[next(iter(self.entries))]

    def get(self, key):
        if key in self.entries:
            self.entries[key] = self.entries.pop(key)
        return self.entries.get(key)


class CacheTwin(Cache):
    wrong = False
