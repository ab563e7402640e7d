"""The text domain, with its generator and its codec.

An input is (text, pattern), or (pattern,) alone. Bytes are held as the code points below 256.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from random import Random
from typing import TYPE_CHECKING, Any

from refine.errors import RefineError
from refine.inputs.constants import Constants
from refine.inputs.domain import Codec, FuzzBytes, SpecDomain, by_name, fields
from refine.inputs.hypothesis.generator import DrawingGenerator
from refine.inputs.limits import Limits

from . import aimed, cases, pictures, shrinking
from .cases import TextInput

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    from refine.inputs.picture import Picture
    from refine.oracle.queries import Divergence


@dataclass(frozen=True)
class TextGenerator(DrawingGenerator[TextInput]):
    """Makes searches or, without `has_text`, patterns alone."""

    has_text: bool
    empty_pattern: bool

    def _input(self, pair: TextInput) -> TextInput:
        return pair if self.has_text else pair[1:]

    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[TextInput]]]:
        if self.has_text:
            return cases.small_searches(limits, self.empty_pattern)
        return cases.small_patterns(limits)

    def strategy(self, limits: Limits) -> "SearchStrategy[TextInput]":
        return cases.strategy(limits).map(self._input)

    def drawn(self, seed: int, limits: Limits) -> Sequence[TextInput]:
        """A round of Hypothesis's inputs. Every text domain takes them from one generator, to share its
        cache.
        """
        if self.has_text and self.empty_pattern:
            return super().drawn(seed, limits)
        return [self._input(each) for each in TextGenerator(True, True).drawn(seed, limits)]

    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[TextInput]:
        return (cases.searches if self.has_text else cases.lone_patterns)(random, limits)

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> Iterator[TextInput]:
        return (aimed.searches if self.has_text else aimed.patterns)(random, limits, constants)

    def from_bytes(self, fuzz_bytes: FuzzBytes, limits: Limits) -> TextInput:
        pattern, text = fuzz_bytes
        return self._input((cases.decoded(text, limits), cases.decoded(pattern, limits)))


@dataclass(frozen=True)
class TextCodec(Codec[TextInput]):
    """Writes each string as itself, or as {"hex": ...} if the code takes bytes that are not all printable."""

    names: tuple[str, ...]
    empty_pattern: bool

    def from_json(self, data: Any, limits: Limits) -> TextInput:
        example = '{"text": "abab", "pattern": "ba"}' if "text" in self.names else '{"pattern": "abab"}'
        values = fields(data, self.names, example)
        as_bytes = limits.as_bytes or any(isinstance(value, dict) for value in values)
        input = tuple(_read(name, value, as_bytes) for name, value in zip(self.names, values, strict=True))
        if not input[-1] and not self.empty_pattern:
            raise RefineError("the pattern is empty, and this spec needs one. Give at least one character.")
        if not limits.allows_nul and "\0" in "".join(input):
            raise RefineError("this implementation takes NUL-terminated text. Give an input without NUL.")
        if max(map(len, input)) > limits.capacity:
            raise RefineError(
                f"this implementation's types hold lengths up to {limits.capacity}. Shorten the input."
            )
        return input

    def to_json(self, input: TextInput, limits: Limits) -> dict[str, Any]:
        as_hex = limits.as_bytes and not all(part.isascii() and part.isprintable() for part in input)
        return {
            name: {"hex": part.encode("latin-1").hex()} if as_hex else part
            for name, part in zip(self.names, input, strict=True)
        }


class Text(SpecDomain[TextInput]):
    """Searches or, without `has_text`, patterns alone. `empty_pattern` says if the pattern may be empty."""

    def __init__(self, has_text: bool, empty_pattern: bool) -> None:
        self.has_text, self.empty_pattern = has_text, empty_pattern
        self.names = ("text", "pattern") if has_text else ("pattern",)
        self.generator = TextGenerator(has_text, empty_pattern)
        self.codec = TextCodec(self.names, empty_pattern)

    def input_of(self, arguments: Sequence[Any]) -> TextInput:
        parts = [{"hex": each.hex()} if isinstance(each, bytes) else each for each in arguments]
        return self.codec.from_json(by_name(self.names, parts), Limits())

    def size(self, input: TextInput) -> int:
        return len(input[0])

    def work(self, input: TextInput) -> int:
        return sum(map(len, input))

    def traits(self, input: TextInput, result: Any) -> list[str]:
        return ["the pattern occurred"] if self.has_text and input[1] in input[0] else []

    def admits(self, input: TextInput, limits: Limits) -> bool:
        used = "".join(input)
        return (
            bool(input[-1] or self.empty_pattern)
            and max(map(len, input)) <= limits.largest
            and (limits.allows_nul or "\0" not in used)
            and not (limits.as_bytes and not used.isascii() and max(used) > "\xff")
            and (limits.alphabet is None or set(used).issubset(cases.letters(limits)))
        )

    def rank(self, input: TextInput) -> tuple[int, int, str]:
        return shrinking.rank(input)

    def shrink(self, input: TextInput, fails: Callable[[TextInput], bool]) -> TextInput:
        return shrinking.shrink(input, fails)

    def picture(
        self, input: TextInput, result: Any, allowed: tuple[Any, ...], divergence: "Divergence | None"
    ) -> "Picture | None":
        return pictures.draw(input[0], input[1], result, allowed) if self.has_text else None


def _read(name: str, value: Any, as_bytes: bool) -> str:
    try:
        if isinstance(value, str):
            return value.encode().decode("latin-1") if as_bytes else value
        if isinstance(value, dict) and set(value) == {"hex"}:
            return bytes.fromhex(value["hex"]).decode("latin-1")
    except (ValueError, TypeError):
        pass
    raise RefineError(f'the {name} must be a string, or bytes written like {{"hex": "6162"}}')
