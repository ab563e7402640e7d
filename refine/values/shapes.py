"""What examples show about the JSON form of a strategy's values: which kind of sequence goes where."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from .parts import ATOMS, is_numpy
from .stand_ins import named_parts

BARE_SEQUENCES = (list, tuple, set, frozenset)
_DEEPEST = 100
_MOST_EXAMPLES = 2000


def place(kind: type, index: int) -> int:
    """The first items of a tuple each have a place of their own. Those of a list share one."""
    return min(index, 8) if kind is tuple else 0


def _parts(value: Any) -> Iterator[tuple[Any, Any]]:
    """Each value inside this one, with the name of its place."""
    if type(value) in ATOMS:
        return
    if (fields := named_parts(value)) is not None:
        yield from fields.items()
    elif isinstance(value, dict):
        yield from ((side, each) for pair in value.items() for side, each in zip("kv", pair, strict=True))
    elif isinstance(value, BARE_SEQUENCES):
        yield from ((place(type(value), at), each) for at, each in enumerate(value))


class Shape:
    """One place in a value."""

    def __init__(self, examples: Iterable[Any] = (), depth: int = 0) -> None:
        kinds, inner, dtypes = set[type](), defaultdict[Any, list[Any]](list), set[Any]()
        for value in examples:
            kinds.add(type(value))
            if is_numpy(value) and value.shape:
                dtypes.add(value.dtype)
            for name, each in _parts(value) if depth < _DEEPEST else ():
                inner[name].append(each)
        self._examples, self._depth = inner, depth
        self._inner: dict[Any, Shape] = {}
        sequences = kinds.intersection(BARE_SEQUENCES)
        self.dtype = dtypes.pop() if len(dtypes) == 1 and not sequences else None
        """If a bare JSON array stands for a numpy array here: its type of element."""
        self.sequence: Any = sequences.pop() if len(sequences) == 1 else list
        """What it stands for otherwise."""

    def at(self, name: Any) -> "Shape":
        if name not in self._examples:
            return UNSEEN
        if name not in self._inner:
            self._inner[name] = Shape(self._examples[name][:_MOST_EXAMPLES], self._depth + 1)
        return self._inner[name]


UNSEEN = Shape()
