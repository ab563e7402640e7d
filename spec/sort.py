"""Sorting records by their keys. Records with equal keys may come in any order."""

import itertools
from collections import Counter

from refine import Spec

Record = tuple[int, int]
"""A key, and an item that comes with it."""


def is_sorted_by_key(records: list[Record], result: list[Record]) -> None:
    assert Counter(result) == Counter(records), "these are not the same records"
    for (key, _), (next_key, _) in itertools.pairwise(result):
        assert key <= next_key, f"the key {key} comes before {next_key}"


BY_KEY = Spec(
    "sort.by_key",
    summary="the (key, item) records in order of their keys, with ties in any order",
    predicate=is_sorted_by_key,
)
