"""An allocator. The state is the set of its live blocks, each as (address, size)."""

from hypothesis import strategies as st

from refine import Operation, Spec
from refine.program import Block, Program, any_of, assert_, assume, choice, do, get_state, ret, update

SIZES = st.integers(1, 8) | st.integers(1, 64)


@do
def free_block(size: int) -> Block[int | None]:
    live = yield get_state()
    address: int = yield any_of(range(2**64 - size + 1))
    yield assume(all(address + size <= start or start + length <= address for start, length in live))
    yield update(lambda blocks: blocks | {(address, size)})
    return address


def alloc(size: int) -> Program[int | None]:
    return choice(free_block(size), ret(None))


@do
def free(address: int | None) -> Block[None]:
    sizes = dict((yield get_state()))
    yield assert_(address in sizes)
    yield update(lambda blocks: blocks - {(address, sizes[address])})


ALLOC = Operation(alloc, SIZES, returns=int | None)
BLOCKS = Spec(
    "alloc.blocks",
    summary="an object with alloc(size) and free(address); alloc gives any block that is not in use, or None",
    state=frozenset(),
    operations=[ALLOC, Operation(free, ALLOC, observed=False)],
)
