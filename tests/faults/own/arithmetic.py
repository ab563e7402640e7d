"""Faulty number code. Each function is right when `wrong` is false, which is how its twin calls it."""

import math


def digit_count(n, *, wrong=True):
    """The number of digits by a float logarithm, which rounds up just below a large power of ten."""
    n = abs(n)
    if n == 0:
        return 1
    digits = int(math.log10(n)) + 1
    if wrong:
        return digits
    if n < 10 ** (digits - 1):
        return digits - 1
    return digits + 1 if n >= 10**digits else digits


def digit_count_twin(n):
    return digit_count(n, wrong=False)


def file_size(n, *, wrong=True):
    """A size for people, whose unit is chosen before rounding, so that it can read 1000.0 kB."""
    size = float(n)
    for unit in ("B", "kB", "MB", "GB", "TB", "PB"):
        if (size if wrong else round(size, 1)) < 1000:
            return f"{size:.1f} {unit}"
        size /= 1000
    return f"{size:.1f} EB"


def file_size_twin(n):
    return file_size(n, wrong=False)


def variance(xs, *, wrong=True):
    """The variance as a difference of two means, which cancels when the values are large and close."""
    mean = math.fsum(xs) / len(xs)
    if wrong:
        return max(0.0, math.fsum(x * x for x in xs) / len(xs) - mean * mean)
    return math.fsum((x - mean) ** 2 for x in xs) / len(xs)


def variance_twin(xs):
    return variance(xs, wrong=False)


def midpoint(a, b, *, wrong=True):
    """A midpoint that always halves first to avoid overflow, and so loses the last bit of a tiny number."""
    if wrong or math.isinf(a + b):
        return a / 2 + b / 2
    return (a + b) / 2


def midpoint_twin(a, b):
    return midpoint(a, b, wrong=False)
