"""Sorting, as two specs and an implementation. Each costs so little that the harness is what is measured."""

from refine import Spec


def is_sorted(xs: list[int], result: list[int]) -> bool:
    return result == sorted(xs)


def reference(xs: list[int]) -> list[int]:
    return sorted(xs)


predicate = Spec("sort", predicate=is_sorted)


def sort(xs):
    for end in range(1, len(xs)):
        at = end
        while at and xs[at - 1] > xs[at]:
            xs[at - 1], xs[at] = xs[at], xs[at - 1]
            at -= 1
    return xs
