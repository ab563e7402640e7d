"""Which kind of sequence a bare JSON array stands for at each place in a value, as learned from examples."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from .parts import ATOMS, is_numpy
from .stand_ins import named_parts

BARE_SEQUENCES = (list, tuple, set, frozenset)
_DEEPEST = 100
_MOST_EXAMPLES = 2000


def place(kind: type, index: int) -> int:
    """The key of an item's place. The first items of a tuple each have their own, and a list's share one."""
    return min(index, 8) if kind is tuple else 0


def _parts(value: Any) -> Iterator[tuple[Any, Any]]:
    """Each value directly inside the given one, with the key of its place."""
    if type(value) in ATOMS:
        return
    if (fields := named_parts(value)) is not None:
        yield from fields.items()
    elif isinstance(value, dict):
        yield from ((side, each) for pair in value.items() for side, each in zip("kv", pair, strict=True))
    elif isinstance(value, BARE_SEQUENCES):
        yield from ((place(type(value), at), each) for at, each in enumerate(value))


class Shape:
    """What the examples hold at one place in a value. If all have a tuple there, `[1, 2]` reads as one."""

    def __init__(self, examples: Iterable[Any] = (), depth: int = 0) -> None:
        kinds, inner, dtypes = set[type](), defaultdict[Any, list[Any]](list), set[Any]()
        for value in examples:
            kinds.add(type(value))
            if is_numpy(value) and value.shape:
                dtypes.add(value.dtype)
            if depth < _DEEPEST:
                for name, each in _parts(value):
                    inner[name].append(each)
        self._examples, self._depth = inner, depth
        self._inner: dict[Any, Shape] = {}
        sequences = kinds.intersection(BARE_SEQUENCES)
        self.dtype = dtypes.pop() if len(dtypes) == 1 and not sequences else None
        """The type of element, if a bare JSON array stands for a numpy array here."""
        self.sequence: Any = sequences.pop() if len(sequences) == 1 else list
        """The class that a bare JSON array stands for here, if `dtype` is None."""

    def at(self, name: Any) -> "Shape":
        """The shape of an inner place: a field's name, "k" or "v" in a dict, or what `place` gives."""
        if name not in self._examples:
            return UNSEEN
        if name not in self._inner:
            self._inner[name] = Shape(self._examples[name][:_MOST_EXAMPLES], self._depth + 1)
        return self._inner[name]


UNSEEN = Shape()
"""The shape of a place that no example has. A bare JSON array is a list there."""
