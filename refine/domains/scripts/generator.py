"""The sources of scripts."""

from collections.abc import Iterator
from random import Random
from typing import Any

from ..constants import Constants
from ..generator import FuzzBytes, Generator
from ..limits import Limits
from .inputs import ScriptMaker
from .script import Script

_USUAL_FILL = 260
_LARGEST_FILL = 2000


class ScriptGenerator(Generator):
    def __init__(self, maker: ScriptMaker) -> None:
        self._maker = maker

    def small(self, limits: Limits) -> Iterator[tuple[str, Iterator[Any]]]:
        for length, tier in zip(range(1, limits.at_most(6) + 1), self._maker.grower.small(), strict=False):
            yield (
                f"scripts of up to {length} operations, with two values an argument",
                map(Script, tier),
            )

    def drawn(self, seed: int, limits: Limits) -> list[Script]:
        return list(map(Script, self._maker.grower.drawn(seed, limits.max_size)))

    def shaped(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Script]:
        while True:
            yield Script(self._maker.grower.shaped(random, limits.max_size))

    def aimed(self, random: Random, limits: Limits, constants: Constants) -> Iterator[Script]:
        most = min(limits.max_size * 2 // 5, _LARGEST_FILL) if limits.max_size else _USUAL_FILL
        sizes = {
            7,
            12,
            14,
            16,
            20,
            26,
            31,
            48,
            most,
            *(each + 2 for each in (16, 32, 64, 128, *constants.numbers)),
        }
        return map(
            Script,
            self._maker.grower.aimed(random, sorted(each for each in sizes if each <= most)),
        )

    def from_bytes(self, fuzz_bytes: FuzzBytes, limits: Limits) -> Script:
        return Script(self._maker.grower.spelled(fuzz_bytes[1] + fuzz_bytes[0]))
