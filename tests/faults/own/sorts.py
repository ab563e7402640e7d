"""Faulty sorts. Each is right when `wrong` is false, which is how its twin calls it."""

import bisect
import heapq
import random

SHORT = 64
BATCH = 1000


def simple_sort(xs, *, wrong=True):
    """A quicksort that keeps only one of the elements that equal the pivot."""
    if not xs:
        return []
    pivot = random.Random(len(xs)).choice(xs)
    less = simple_sort([x for x in xs if x < pivot], wrong=wrong)
    greater = simple_sort([x for x in xs if x > pivot], wrong=wrong)
    equal = [pivot] if wrong else [x for x in xs if x == pivot]
    return less + equal + greater


def simple_sort_twin(xs):
    return simple_sort(xs, wrong=False)


def quicksort(xs, *, wrong=True):
    """A quicksort whose pivot is the first element, so that an ordered list makes it recurse too deep."""
    if len(xs) < 2:
        return xs
    pivot = xs[0] if wrong else random.Random(len(xs)).choice(xs)
    less = quicksort([x for x in xs if x < pivot], wrong=wrong)
    greater = quicksort([x for x in xs if x > pivot], wrong=wrong)
    return less + [x for x in xs if x == pivot] + greater


def quicksort_twin(xs):
    return quicksort(xs, wrong=False)


def _insertion_sort(xs, key=None):
    done = []
    for x in xs:
        bisect.insort(done, x, key=key)
    return done


def argsort(xs, *, wrong=True):
    """A stable sort of indices that reverses a long descending run whole, and its ties with it."""
    runs, start = [], 0
    while start < len(xs):
        end = start + 1
        while end < len(xs) and (xs[end] <= xs[end - 1] if wrong else xs[end] < xs[end - 1]):
            end += 1
        if end - start >= SHORT // 2:
            runs.append(range(end - 1, start - 1, -1))
        else:
            end = min(start + SHORT // 2, len(xs))
            runs.append(_insertion_sort(range(start, end), key=xs.__getitem__))
        start = end
    return list(heapq.merge(*runs, key=xs.__getitem__))


def argsort_twin(xs):
    return argsort(xs, wrong=False)


def hybrid_sort(xs, *, wrong=True):
    """A sort that counts when the values are dense, in a table that has no room for negative ones."""
    if len(xs) < SHORT or max(map(abs, xs)) > 2 * len(xs):
        return sorted(xs)
    low = 0 if wrong else min(xs)
    counts = [0] * (max(xs) - low + 1)
    for x in xs:
        counts[x - low] += 1
    return [low + offset for offset, count in enumerate(counts) for _ in range(count)]


def hybrid_sort_twin(xs):
    return hybrid_sort(xs, wrong=False)


def adaptive_sort(xs, *, wrong=True):
    """A sort whose test for a list that is already in order stops one pair early."""
    if len(xs) < SHORT:
        return _insertion_sort(xs)
    last = len(xs) - 1
    if all(xs[i - 1] <= xs[i] for i in range(1, last if wrong else last + 1)):
        return xs
    return sorted(xs)


def adaptive_sort_twin(xs):
    return adaptive_sort(xs, wrong=False)


def batch_sort(xs, *, wrong=True):
    """A merge of sorted batches that takes the rest as `xs[-rest:]`, which is everything if there is none."""
    full, rest = divmod(len(xs), BATCH)
    batches = [xs[i * BATCH : (i + 1) * BATCH] for i in range(full)]
    batches.append(xs[-rest:] if wrong else xs[full * BATCH :])
    return list(heapq.merge(*map(sorted, batches)))


def batch_sort_twin(xs):
    return batch_sort(xs, wrong=False)
