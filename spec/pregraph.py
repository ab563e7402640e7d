"""The paper's `PreGraph`, on which `dfs.py` runs."""

from collections.abc import Callable, Container, Iterable, Sequence
from operator import itemgetter
from typing import Any


class PreGraph:
    """A graph whose edges count only if they and both their ends are valid.

    `edges` holds the valid edges, and `vertices` the valid vertices.
    """

    def __init__(
        self,
        vertices: Container[int],
        edges: Iterable[Any],
        src: Callable[[Any], int],
        dst: Callable[[Any], int],
    ) -> None:
        steps: dict[int, dict[int, None]] = {}
        for edge in edges:
            x, y = src(edge), dst(edge)
            if x in vertices and y in vertices:
                steps.setdefault(x, {})[y] = None
        self._successors = {x: tuple(ys) for x, ys in steps.items()}

    @classmethod
    def from_lists(cls, lists: Sequence[Sequence[int]]) -> "PreGraph":
        edges = ((x, y) for x, ys in enumerate(lists) for y in ys)
        return cls(range(len(lists)), edges, src=itemgetter(0), dst=itemgetter(1))

    def successors(self, x: int) -> tuple[int, ...]:
        """Each y for which the paper's `step x y` holds."""
        return self._successors.get(x, ())

    def __repr__(self) -> str:
        return f"PreGraph({self._successors})"
