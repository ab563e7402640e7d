"""Faulty diffs. Each is right when `wrong` is false, which is how its twin calls it."""

import difflib
import json
import math

CONTEXT = 3
FIRST_BAND = 16


def splice(old, new, *, wrong=True):
    """One edit between the common prefix and the common suffix, which are allowed to overlap."""
    shorter = min(len(old), len(new))
    prefix = suffix = 0
    while prefix < shorter and old[prefix] == new[prefix]:
        prefix += 1
    while suffix < (shorter if wrong else shorter - prefix) and old[-1 - suffix] == new[-1 - suffix]:
        suffix += 1
    if prefix == len(old) == len(new):
        return []
    return [(prefix, old[prefix : len(old) - suffix], new[prefix : len(new) - suffix])]


def splice_twin(old, new):
    return splice(old, new, wrong=False)


def hunks(old, new, *, wrong=True):
    """Edits with context, joined only if one context spans the gap, so that two contexts can overlap."""
    widest_gap = CONTEXT if wrong else 2 * CONTEXT
    spans = []
    for tag, start, end, new_start, new_end in difflib.SequenceMatcher(None, old, new).get_opcodes():
        if tag == "equal":
            continue
        if spans and start - spans[-1][1] <= widest_gap:
            start, _, new_start, _ = spans.pop()
        spans.append((start, end, new_start, new_end))
    edits = []
    for start, end, new_start, new_end in spans:
        before = min(CONTEXT, start)
        removed = old[start - before : end + CONTEXT]
        edits.append((start - before, removed, new[new_start - before : new_end + CONTEXT]))
    return edits


def hunks_twin(old, new):
    return hunks(old, new, wrong=False)


def _distance_in_band(old, new, band):
    above = {j: j for j in range(min(len(new), band) + 1)}
    for i in range(1, len(old) + 1):
        row = {0: i} if i <= band else {}
        for j in range(max(1, i - band), min(len(new), i + band) + 1):
            replaced = above[j - 1] + (old[i - 1] != new[j - 1])
            row[j] = min(replaced, above.get(j, math.inf) + 1, row.get(j - 1, math.inf) + 1)
        above = row
    return above[len(new)]


def edit_distance(old, new, *, wrong=True):
    """A banded edit distance that stops when a wider band does not help, though a still wider one might."""
    band = max(FIRST_BAND, abs(len(old) - len(new)))
    previous = None
    while True:
        distance = _distance_in_band(old, new, band)
        if distance <= band or (wrong and distance == previous):
            return distance
        previous = distance
        band *= 2


def edit_distance_twin(old, new):
    return edit_distance(old, new, wrong=False)


def json_patch(old, new, *, wrong=True):
    """Replacements by path, which skip containers that are `==` though one has 1 where the other has True."""
    if type(old) is not type(new):
        return [([], new)]
    if old == new if wrong else json.dumps(old) == json.dumps(new):
        return []
    if isinstance(old, list) and len(old) == len(new):
        keys = range(len(old))
    elif isinstance(old, dict) and old.keys() == new.keys():
        keys = old.keys()
    else:
        return [([], new)]
    return [
        ([key, *path], value) for key in keys for path, value in json_patch(old[key], new[key], wrong=wrong)
    ]


def json_patch_twin(old, new):
    return json_patch(old, new, wrong=False)
