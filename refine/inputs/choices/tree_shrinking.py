"""Shrinking a tree of lists, tuples, numbers and strings. The passes bisect, so large trees are quick too."""

import contextlib
import itertools
import math
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

from ...values.identity import marshalled
from . import trees
from .trees import SEQUENCES, Path

T = TypeVar("T")

_SMALL = 200
"""A tree with more nodes gets only the passes that change many at once."""
_FEW = 16
"""The most nodes or values that a costly pass considers, such as one that tries every pair."""
_SHORT, _MEDIUM = 16, 48
"""Up to these lengths, a stretch is removed at every index, and at every multiple of its width."""
_MISSES_A_WIDTH = 12
"""After this many failures to remove a stretch of a long sequence, a shorter width is tried."""


class _OutOfTime(Exception):
    """Ends the shrinking at its deadline."""


def shrink_tree(tree: T, attempt: Callable[[T], T | None], deadline: float) -> T:
    """The simplest failing tree that is found by the deadline.

    `attempt(candidate)` gives a tree that fails and is simpler than any before, or else None. That tree need
    not be the candidate itself, which may have had to be repaired to lie in the domain.
    """
    shrinker = _TreeShrinker(tree, attempt, deadline)
    with contextlib.suppress(_OutOfTime):
        shrinker.run()
    return shrinker.tree


def greatest(most: int, works: Callable[[int], bool]) -> int:
    """The greatest number up to `most` for which `works` holds, or 0. It tries likely ones, then bisects.

    The answer is exact only if `works` also holds for every lower number.
    """
    if most < 1 or works(most):
        return max(most, 0)
    if most == 1 or works(most - 1):
        return most - 1
    if not works(1) and not (most > 3 and works(most // 2)):
        return 0
    low, high = 1, most - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if works(middle) else (low, middle)
    return low


class _TreeShrinker(Generic[T]):
    """Runs the shrinking passes. `tree` is the simplest failing tree so far."""

    def __init__(self, tree: T, attempt: Callable[[T], T | None], deadline: float) -> None:
        self.tree, self._attempt, self._deadline = tree, attempt, deadline
        self._answers: dict[int, bool] = {}

    def run(self) -> None:
        """Repeat the passes until none helps. The costliest run only when the others are stuck."""
        groups: list[list[Callable[[], None]]] = [
            [
                self._trim_ends,
                self._cut_in_pairs,
                self._blank_stretches,
                self._remove_stretches,
                self._replace_by_descendants,
            ],
            [self._renumber, self._lower_equal_leaves, self._lower_each, self._lower_large_pairs],
            [self._remove_and_renumber, self._reorder, self._lower_pairs],
        ]
        before = None
        while before is not self.tree:
            before = self.tree
            for group in groups:
                for shrinking_pass in group:
                    shrinking_pass()
                if before is not self.tree and group is not groups[0]:
                    break

    def _try(self, candidate: Any) -> bool:
        """Whether the candidate fails, and is or once was the simplest so far. Answers are cached."""
        if time.monotonic() > self._deadline:
            raise _OutOfTime
        key = hash(marshalled(candidate))
        if key not in self._answers:
            found = self._attempt(candidate)
            self._answers[key] = found is not None
            self.tree = self.tree if found is None else found
        return self._answers[key]

    def _put(self, path: Path, node: Any) -> bool:
        """Try the tree with this node at the path. True if that made the tree simpler."""
        before = self.tree
        fits = trees.get(before, path) is not None
        return fits and self._try(trees.put(before, path, node)) and self.tree is not before

    def _paths(self, *kinds: type) -> list[Path]:
        return [path for path, node in trees.nodes(self.tree) if type(node) in kinds]

    def _sequences(self) -> Iterator[tuple[Path, Any]]:
        """The outermost `_SMALL` sequences with their paths, each read in its turn and skipped if empty."""
        for path in self._paths(*SEQUENCES)[:_SMALL]:
            node = trees.get(self.tree, path)
            if type(node) in SEQUENCES and node:
                yield path, node

    def _is_small(self) -> bool:
        return trees.rank(self.tree)[0] <= _SMALL

    def _trim_ends(self) -> None:
        for path, _ in self._sequences():
            self._trim([path], from_the_end=True)
            self._trim([path], from_the_end=False)

    def _trim(self, paths: list[Path], from_the_end: bool) -> None:
        """Cut as many elements as possible from one end of these sequences, the same number from each."""
        start, sequences = self.tree, [trees.get(self.tree, path) for path in paths]
        if not all(type(each) in SEQUENCES for each in sequences):
            return

        def without(count: int) -> bool:
            tree = start
            for path, whole in zip(paths, sequences, strict=True):
                tree = trees.put(tree, path, whole[: len(whole) - count] if from_the_end else whole[count:])
            return self._try(tree)

        greatest(min(map(len, sequences)), without)

    def _cut_in_pairs(self) -> None:
        """Two sequences may have to stay alike, so cut the same from both."""
        paths = [path for path, _ in self._sequences()][:4]
        for one, other in itertools.combinations(paths, 2):
            if other[: len(one)] != one:
                self._trim([one, other], from_the_end=True)
                self._trim([one, other], from_the_end=False)
                self._remove([one, other])

    def _remove_stretches(self) -> None:
        for path, _ in self._sequences():
            self._remove([path])

    def _remove(self, paths: list[Path]) -> None:
        """Remove the same stretches from each of these sequences.

        The widths are 3 and the powers of two, which get past loops that take a word at a time.
        """
        longest = self._length(paths)
        for width in sorted({3, *(1 << each for each in range(longest.bit_length()))}, reverse=True):
            at = misses = 0
            stride = 1 if longest <= _SHORT else width
            if longest > _MEDIUM:
                stride = max(width, longest // _MISSES_A_WIDTH)
            while at + width <= self._length(paths) and (misses < _MISSES_A_WIDTH or longest <= _MEDIUM):
                before = tree = self.tree
                for path in paths:
                    whole = trees.get(tree, path)
                    tree = trees.put(tree, path, whole[:at] + whole[at + width :])
                if not self._try(tree) or self.tree is before:
                    at += stride
                    misses += 1

    def _length(self, paths: list[Path]) -> int:
        """The length of the shortest sequence at these paths, or 0 if one of them is gone."""
        sequences = [trees.get(self.tree, path) for path in paths]
        return min(len(each) if type(each) in SEQUENCES else 0 for each in sequences)

    def _blank_stretches(self) -> None:
        """Fill stretches with the simplest element, or else the first. Where that fails, try each half."""
        for path, whole in self._sequences():
            for filler in (_simplest_element(whole), whole[:1]):
                waiting, misses = [(0, len(whole))], 0
                while waiting and misses < 3 * len(whole).bit_length() and self._length([path]) == len(whole):
                    start, end = waiting.pop(0)
                    now = trees.get(self.tree, path)
                    if type(now) is not type(filler) or now[start:end] == filler * (end - start):
                        continue
                    if (
                        not self._put(path, now[:start] + filler * (end - start) + now[end:])
                        and end - start > 1
                    ):
                        waiting += [(start, (start + end) // 2), ((start + end) // 2, end)]
                        misses += 1

    def _replace_by_descendants(self) -> None:
        """Put one of a node's descendants in its place."""
        for path in self._paths(tuple)[:_SMALL]:
            if len(path) <= 1:
                continue
            node = trees.get(self.tree, path)
            inner = [each for at, each in trees.nodes(node)[1:_SMALL] if type(each) is tuple and len(at) <= 4]
            for each in inner[:8]:
                if self._put(path, each):
                    break

    def _renumber(self) -> None:
        """Keep only the order of the numbers, or only which of them are equal, or only their differences."""
        for kind in (int, float):
            values = [node for _, node in trees.nodes(self.tree) if type(node) is kind and node == node]
            if len(set(values)) < 2:
                continue
            least = min(values, key=abs)
            for order in (sorted(set(values)), list(dict.fromkeys(values))):
                if self._replace(kind, {value: kind(at) for at, value in enumerate(order)}):
                    break
            else:
                self._replace(kind, {value: value - least for value in values})

    def _replace(self, kind: type, new: dict[Any, Any]) -> bool:
        return self._try(
            trees.mapped(self.tree, lambda leaf: new.get(leaf, leaf) if type(leaf) is kind else leaf)
        )

    def _lower_equal_leaves(self) -> None:
        """Lower all copies of a number or a character together, since they may have to stay equal."""
        leaves = [node for _, node in trees.nodes(self.tree)]
        numbers = Counter(
            (type(each), each) for each in leaves if type(each) in (int, float) and each == each
        )
        for (kind, value), count in numbers.most_common(_FEW):
            if count > 1:
                self._lower_everywhere(kind, value)
        for kind in (str, bytes):
            characters = (
                each[at : at + 1] for each in leaves if type(each) is kind for at in range(len(each))
            )
            for character, _ in Counter(characters).most_common(4 * _FEW):
                self._lower_everywhere(kind, character)

    def _lower_everywhere(self, kind: type, old: Any) -> None:
        start = self.tree

        def changed(leaf: Any, new: Any) -> Any:
            if kind in (str, bytes):
                return leaf.replace(old, new) if isinstance(leaf, type(old)) else leaf
            return new if type(leaf) is kind and leaf == old else leaf

        _lower(old, lambda new: self._try(trees.mapped(start, lambda leaf: changed(leaf, new))))

    def _lower_each(self) -> None:
        """Lower the leaves one at a time, except for values that occur very often."""
        leaves = [(path, node) for path, node in trees.nodes(self.tree) if type(node) not in (tuple, list)]
        counts = Counter(node for _, node in leaves)
        for path, node in [each for each in leaves if counts[each[1]] <= _SMALL // 4][:_SMALL]:
            if type(node) in (str, bytes):
                for at in range(min(len(node), _SMALL // 4)):
                    self._lower_character(path, at)
            else:
                self._lower_leaf(path)

    def _lower_leaf(self, path: Path) -> None:
        start = self.tree
        if type(old := trees.get(start, path)) in (bool, int, float):
            _lower(old, lambda new: self._try(trees.put(start, path, new)))

    def _lower_character(self, path: Path, at: int) -> None:
        start = self.tree
        if type(text := trees.get(start, path)) in (str, bytes) and at < len(text):
            _lower(
                text[at : at + 1],
                lambda new: self._try(trees.put(start, path, text[:at] + new + text[at + 1 :])),
            )

    def _remove_and_renumber(self) -> None:
        """Remove an element and lower integers with it, since they may be indices or a length."""
        if not self._is_small():
            return
        for path, whole in self._sequences():
            counts = [each for each in self._paths(int) if each[: len(path)] != path][:_FEW]
            for at in range(len(whole)):
                shorter = trees.put(self.tree, path, whole[:at] + whole[at + 1 :])
                candidates = [_above_lowered(shorter, at)]
                candidates += [trees.put(shorter, each, trees.get(shorter, each) - 1) for each in counts]
                before = self.tree
                if any(self._try(each) and self.tree is not before for each in candidates):
                    return

    def _reorder(self) -> None:
        """Put the simpler elements first, and gather the elements of neighbouring collections in one."""
        if not self._is_small():
            return
        for path in self._paths(list, tuple):
            whole = trees.get(self.tree, path)
            if type(whole) not in (list, tuple):
                continue
            if self._put(path, type(whole)(sorted(whole, key=trees.rank))):
                continue
            for one, other in itertools.combinations(range(min(len(whole), _FEW)), 2):
                swapped = trees.put(trees.put(whole, (one,), whole[other]), (other,), whole[one])
                if self._put(path, swapped) or (other == one + 1 and self._join(path, whole, one)):
                    break

    def _join(self, path: Path, whole: Any, at: int) -> bool:
        """Try to merge the element at this index with the next, if each holds just one list."""
        first, second = whole[at : at + 2]
        holds_one_list = all(
            type(each) is tuple and list(map(type, each)) == [list] for each in (first, second)
        )
        if type(whole) is not list or not holds_one_list:
            return False
        return self._put(path, [*whole[:at], (first[0] + second[0],), *whole[at + 2 :]])

    def _lower_large_pairs(self) -> None:
        """Lower large integers in pairs. Two that must stay close would otherwise shrink in tiny steps."""
        self._lower_pairs(above=_FEW)

    def _lower_pairs(self, above: int = 0) -> None:
        """Lower two integers at once, keeping their difference or their sum."""
        if not self._is_small():
            return
        paths = [path for path in sorted(self._paths(int)) if abs(trees.get(self.tree, path)) > above][:8]
        for pair, sign in itertools.product(itertools.combinations(paths, 2), (-1, 1)):
            self._shift(*pair, sign)

    def _shift(self, one: Path, other: Path, sign: int) -> None:
        """Move one integer as far towards 0 as works, and the other with it (sign -1) or against it."""
        start = self.tree
        first, second = trees.get(start, one), trees.get(start, other)

        def moved(amount: int) -> bool:
            step = amount if first > 0 else -amount
            return self._try(trees.put(trees.put(start, one, first - step), other, second + sign * step))

        if type(first) is int and type(second) is int:
            greatest(abs(first), moved)


def _above_lowered(tree: Any, index: int) -> Any:
    """The tree with 1 taken from every integer that is greater than the index."""
    return trees.mapped(tree, lambda leaf: leaf - 1 if type(leaf) is int and leaf > index else leaf)


def _simplest_element(sequence: Any) -> Any:
    """A sequence of the same type that holds just the simplest element."""
    if type(sequence) is list:
        return [trees.blank(sequence[0])]
    return "0" if type(sequence) is str else b"\0"


def _lower(value: Any, works: Callable[[Any], bool]) -> None:
    """Call `works` on simpler and simpler replacements for a number or a character. It keeps what works."""
    if type(value) is bool:
        if value:
            works(False)
    elif type(value) is int:
        _lower_integer(value, works)
    elif type(value) is float:
        _lower_float(value, works)
    elif type(value) is bytes:
        _lower_integer(value[0], lambda code: works(bytes([code])))
    else:
        characters = [chr(code) for code in sorted(range(91), key=trees.character_rank)]
        _lower_integer(
            trees.character_rank(ord(value)), lambda at: works(characters[at] if at < 91 else chr(at))
        )


def _lower_integer(value: int, works: Callable[[int], bool]) -> None:
    if any(works(small) for small in range(min(abs(value), 4))):
        return
    sign = -1 if value < 0 and not works(-value) else 1
    size = abs(value)
    # Only the low bits may matter, as to a hash table.
    low_bits = (
        size % (1 << bits) + extra
        for bits in range(2, min(16, size.bit_length() - 1))
        for extra in (0, 1 << bits)
    )
    size = next((each for each in low_bits if works(sign * each)), size) if size > 64 else size
    if size > 64:  # Drop whole bits first: the values that fail are often not all those above some bound.
        size >>= greatest(size.bit_length() - 1, lambda bits: works(sign * (size >> bits)))
        if works(sign * (1 << size.bit_length() - 1)):
            size = 1 << size.bit_length() - 1
    for stride in (1, 2):
        size -= stride * greatest(size // stride, lambda less: works(sign * (size - stride * less)))  # noqa: B023


def _lower_float(value: float, works: Callable[[float], bool]) -> None:
    if value.hex() == (0.0).hex() or any(map(works, (0.0, 1.0))):
        return
    if value < 0 and works(-value):
        value = -value
    if not math.isfinite(value):
        if not works(math.copysign(sys.float_info.max, value)):
            works(math.copysign(math.inf, value))
    elif value.is_integer() or works(float(round(value))):
        _lower_integer(round(value), lambda whole: works(float(whole)))
    else:
        for rounded in (value % 1, *(float(f"{value:.{digits}g}") for digits in range(1, 17))):
            if rounded != value and works(rounded):
                return
