"""A domain whose inputs are any Python values."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ...values.parts import all_parts, classes_in
from ..choices import trees
from ..domain import Codec, SpecDomain, by_name
from .generator import ArgumentsGenerator
from .input import Arguments
from .source import ValueSource


class ArgumentsDomain(SpecDomain[Arguments]):
    """The inputs that a `ValueSource` makes. It shrinks an input by shrinking the choices that made it."""

    cost_is_known = reads_results = False

    def __init__(self, source: ValueSource, codec: Codec[Arguments], small: Iterable[Any]) -> None:
        self._source, self.generator, self.codec = source, ArgumentsGenerator(source, small), codec
        self.names = source.names
        self.hints: dict[str, Any] = {}
        """By name, the type hints that the values come from, if they do."""

    @property
    def examples(self) -> dict[str, list[Any]]:
        """For each parameter's name, some values that it can have."""
        return {
            name: [each[at] for each in self._source.samples] for at, name in enumerate(self._source.names)
        }

    @property
    def classes(self) -> set[type]:
        return classes_in(self._source.samples)

    def key(self, input: Arguments) -> bytes:
        return input.key

    def input_of(self, arguments: Sequence[Any]) -> Arguments:
        return Arguments(tuple(by_name(self.names, arguments).values()))

    def size(self, input: Arguments) -> int:
        return input.extent.size

    def work(self, input: Arguments) -> int:
        return self._source.work_an_input + input.extent.parts

    def rank(self, input: Arguments) -> tuple[int, list[Any]]:
        parts = all_parts(input.values)
        return trees.rank([each if type(each) in (bool, int, float, str, bytes) else () for each in parts])

    def shrink(self, input: Arguments, fails: Callable[[Arguments], bool]) -> Arguments:
        return self._source.shrunk(input, fails)
