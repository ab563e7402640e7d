"""Specs in a user's styles, written after the fast path. Each comes with a right result for random inputs."""

import math
from collections.abc import Callable
from random import Random
from typing import Any

from refine import Spec
from refine.oracle import Events
from refine.program import (
    Block,
    Program,
    any_of,
    assume,
    bind,
    break_,
    choice,
    continue_,
    do,
    emit,
    range_iter,
    repeat_break,
    ret,
    update,
)


@do
def merge(left: list[int], right: list[int]) -> Block[None]:
    """Any interleaving of two lists."""
    i = j = 0
    while i < len(left) or j < len(right):
        if (yield choice(assume(i < len(left)) >> ret(True), assume(j < len(right)) >> ret(False))):
            yield emit(left[i])
            i += 1
        else:
            yield emit(right[j])
            j += 1


def euclid(a: int, b: int) -> Program[int]:
    def turn(pair: tuple[int, int]) -> Program[Any]:
        x, y = pair
        return choice(assume(y == 0) >> break_(x), assume(y != 0) >> continue_((y, x % (y or 1))))

    return repeat_break(turn, (abs(a), abs(b)))


def pack(sizes: list[int]) -> Program[None]:
    """Put each item into any bin that has room. The state is how full each bin is."""

    def place(i: int, _: None) -> Program[None]:
        return bind(
            any_of(range(i + 1)),
            lambda bin: (
                assume(lambda loads: loads[bin] + sizes[i] <= 10)
                >> update(lambda loads: (*loads[:bin], loads[bin] + sizes[i], *loads[bin + 1 :]))
                >> emit(bin)
            ),
        )

    return update(lambda _: (0,) * len(sizes)) >> range_iter(0, len(sizes), place, None)


@do
def peak(xs: list[int]) -> Block[int]:
    at: int = yield any_of(range(len(xs)))
    yield assume(xs[at] == max(xs))
    return at


def first_fit(sizes: list[int]) -> list[int]:
    loads, bins = [0] * len(sizes), []
    for size in sizes:
        bins.append(next(at for at, load in enumerate(loads) if load + size <= 10))
        loads[bins[-1]] += size
    return bins


def numbers(random: Random, most: int = 99) -> list[int]:
    return [random.randint(1, most) for _ in range(random.randint(1, 30))]


LATER: list[tuple[Spec, Callable[[Random], tuple[Any, ...]], Callable[..., Any]]] = [
    (
        Spec("merge", program=merge, observe=Events()),
        lambda random: (sorted(numbers(random)), sorted(numbers(random))),
        lambda left, right: sorted(left + right),
    ),
    (
        Spec("euclid", program=euclid),
        lambda random: (random.getrandbits(60), random.getrandbits(60)),
        math.gcd,
    ),
    (Spec("pack", program=pack, observe=Events()), lambda random: (numbers(random, 10),), first_fit),
    (Spec("peak", program=peak), lambda random: (numbers(random),), lambda xs: xs.index(max(xs))),
]
