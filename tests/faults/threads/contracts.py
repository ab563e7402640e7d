"""Specs of objects that threads share. The state of each is a number or a tuple."""

from hypothesis import strategies as st

from refine import Operation, Spec
from refine.program import assume, step

ITEMS, KEYS, ACCOUNTS = st.integers(0, 99), st.integers(0, 5), st.integers(0, 1)
ROOM = 2


def take():
    return step(lambda count: [(count, count + 1)])


def peek():
    return step(lambda count: [(count, count)])


def push(item):
    return step(lambda items: [(None, (*items, item))])


def pop():
    return step(lambda items: [(items[-1], items[:-1]) if items else (None, items)])


def offer(item):
    return step(lambda items: [(True, (*items, item)) if len(items) < ROOM else (False, items)])


def poll():
    return step(lambda items: [(items[0], items[1:]) if items else (None, items)])


def put(item):
    return assume(lambda items: len(items) < ROOM) >> push(item)


def get():
    return assume(lambda items: bool(items)) >> poll()


def add(key):
    return step(lambda keys: [(key not in keys, keys | {key})])


def discard(key):
    return step(lambda keys: [(key in keys, keys - {key})])


def contains(key):
    return step(lambda keys: [(key in keys, keys)])


def move(source):
    """One coin to the other of two accounts. They hold three between them, and the state is the first's."""
    return step(
        lambda first: [(True, after) if 0 <= (after := first + 2 * source - 1) <= 3 else (False, first)]
    )


def balance(account):
    return step(lambda first: [(3 - first if account else first, first)])


def write(item):
    return step(lambda _: [(None, item)])


def read():
    return step(lambda item: [(item, item)])


def store(key, item):
    return step(lambda pairs: [(None, (*(each for each in pairs if each[0] != key), (key, item))[-ROOM:])])


def lookup(key):
    def used(pairs):
        return [(dict(pairs).get(key), tuple(sorted(pairs, key=lambda each: each[0] == key)))]

    return step(used)


def one_each_way(**threads):
    producer, consumer = threads.get("producer"), threads.get("consumer")
    return [
        Operation(offer, ITEMS, returns=bool, thread=producer),
        Operation(poll, returns=int | None, thread=consumer),
    ]


TICKETS = Spec("tickets", state=0, operations=[Operation(take, returns=int), Operation(peek, returns=int)])
STACK = Spec(
    "stack", state=(), operations=[Operation(push, ITEMS, observed=False), Operation(pop, returns=int | None)]
)
RING = Spec("ring", state=(), operations=one_each_way())
PIPE = Spec("pipe", state=(), operations=one_each_way(producer="producer", consumer="consumer"))
CHANNEL = Spec(
    "channel", state=(), operations=[Operation(put, ITEMS, observed=False), Operation(get, returns=int)]
)
SET = Spec(
    "set",
    state=frozenset(),
    operations=[Operation(each, KEYS, returns=bool) for each in (add, discard, contains)],
)
BANK = Spec(
    "bank",
    state=2,
    operations=[Operation(move, ACCOUNTS, returns=bool), Operation(balance, ACCOUNTS, returns=int)],
)
CELL = Spec(
    "cell", state=0, operations=[Operation(write, ITEMS, observed=False), Operation(read, returns=int)]
)
CACHE = Spec(
    "cache",
    state=(),
    operations=[Operation(store, KEYS, ITEMS, observed=False), Operation(lookup, KEYS, returns=int | None)],
)
