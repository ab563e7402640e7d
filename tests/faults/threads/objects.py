"""Objects for threads to share. Each right one is followed by a twin with one race."""

import threading
import time

import cachetools


class Tickets:
    def __init__(self):
        self.count, self.lock = 0, threading.Lock()

    def take(self):
        with self.lock:
            self.count += 1
            return self.count - 1

    def peek(self):
        return self.count


class RacyTickets(Tickets):
    def take(self):
        with self.lock:
            self.count += 1
        return self.count - 1


class Reference:
    """Python has no compare-and-swap, so a lock stands in for it."""

    def __init__(self):
        self.value, self.lock = None, threading.Lock()

    def swap(self, expected, new):
        with self.lock:
            if self.value is not expected:
                return False
            self.value = new
            return True


class Stack:
    def __init__(self):
        self.top = Reference()

    def node(self, item):
        return [item, None]

    def retire(self, node):
        pass

    def push(self, item):
        node = self.node(item)
        while True:
            node[1] = below = self.top.value
            if self.top.swap(below, node):
                return

    def pop(self):
        while node := self.top.value:
            if self.top.swap(node, node[1]):
                item = node[0]
                self.retire(node)
                return item
        return None


class RacyStack(Stack):
    """It uses nodes again, so the top can seem unchanged when it is not."""

    def __init__(self):
        super().__init__()
        self.spare, self.lock = [], threading.Lock()

    def node(self, item):
        with self.lock:
            node = self.spare.pop(0) if self.spare else [None, None]
        node[0] = item
        return node

    def retire(self, node):
        with self.lock:
            self.spare.append(node)


class Ring:
    """Those who offer share one lock, and those who poll share another."""

    def __init__(self):
        self.slots, self.head, self.tail = [None, None], 0, 0
        self.offering, self.polling = threading.Lock(), threading.Lock()

    def offer(self, item):
        with self.offering:
            if self.tail - self.head == 2:
                return False
            self.slots[self.tail % 2] = item
            self.tail += 1
            return True

    def poll(self):
        with self.polling:
            return self.taken() if self.head != self.tail else None

    def taken(self):
        item = self.slots[self.head % 2]
        self.head += 1
        return item


class RacyRing(Ring):
    def taken(self):
        self.head += 1
        return self.slots[(self.head - 1) % 2]


class Channel:
    def __init__(self):
        self.items, self.changed = [], threading.Condition()

    def put(self, item):
        with self.changed:
            self.changed.wait_for(lambda: len(self.items) < 2)
            self.items.append(item)
            self.changed.notify_all()

    def get(self):
        with self.changed:
            self.changed.wait_for(lambda: self.items)
            self.changed.notify_all()
            return self.items.pop(0)


class RacyChannel(Channel):
    """It looks before it takes the lock, and so may sleep through the only notice."""

    def get(self):
        while True:
            is_empty = not self.items
            with self.changed:
                if is_empty:
                    self.changed.wait()
                if self.items:
                    self.changed.notify_all()
                    return self.items.pop(0)


class Bank:
    def __init__(self):
        self.coins, self.locks = [2, 1], [threading.RLock(), threading.RLock()]

    def order(self, source):
        return self.locks

    def move(self, source):
        first, second = self.order(source)
        with first, second:
            if not self.coins[source]:
                return False
            self.coins[source] -= 1
            self.coins[1 - source] += 1
            return True

    def balance(self, account):
        with self.locks[account]:
            return self.coins[account]


class RacyBank(Bank):
    def order(self, source):
        return self.locks[source], self.locks[1 - source]


class Cell:
    """A sequence lock. The value is kept as two digits."""

    def __init__(self):
        self.version, self.tens, self.ones, self.lock = 0, 0, 0, threading.Lock()

    def write(self, item):
        with self.lock:
            self.version += 1
            self.tens, self.ones = divmod(item, 10)
            self.version += 1

    def read(self):
        while True:
            version = self.version
            item = 10 * self.tens + self.ones
            if self.is_steady(version):
                return item
            time.sleep(0)

    def is_steady(self, version):
        return version % 2 == 0 and self.version == version


class RacyCell(Cell):
    def is_steady(self, version):
        return version % 2 == 0 and self.version % 2 == 0


class RacyCache:
    def __init__(self):
        self.cache = cachetools.LRUCache(2)

    def store(self, key, item):
        self.cache[key] = item

    def lookup(self, key):
        return self.cache.get(key)


class Cache(RacyCache):
    lock = threading.Lock()

    def store(self, key, item):
        with self.lock:
            super().store(key, item)

    def lookup(self, key):
        with self.lock:
            return super().lookup(key)
