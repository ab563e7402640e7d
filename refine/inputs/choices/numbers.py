"""Integers and floats within bounds, with those at which code most often goes wrong."""

import functools
import math
import struct
import sys
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from .atoms import Atom, NextIndex
from .sampling import EXTREMES, Sampler

_EXPONENTS = (*range(2, 66), 127, 128)
_BITS = (8, 16, 24, 31, 32, 33, 48, 53, 54, 63, 64, 65, 100)
_SPREADS = (1, 2, 3, 5, 10, 10, 30, 100, 100, 1000, 10**6)
_SIMPLE_FLOATS = (0.0, 1.0, -1.0, 2.0, 0.5, -0.0, math.inf, math.nan, -2.0, -0.5, -math.inf, 0.1, 3.0, 1.5)
_SPECIAL_FLOATS = (
    *(0.0, 1.0, 0.5, 1.5, 2.5, 0.1, 0.2, 0.3, 1 / 3),
    *(1e-7, 1e-4, 1e15, 1e16, 1e21, 1e22, 1e154, 1e155, 1e-162),
    *(2.0**exponent for exponent in (-149, -126, -52, 23, 24, 31, 32, 52, 53, 63, 64, 128, 1023)),
    *(sys.float_info.min, sys.float_info.max, math.ulp(0.0), 3.4028234663852886e38, 65504.0, math.inf),
)


@dataclass(frozen=True)
class Integers(Atom):
    """The integers from `low` to `high`, both included. None is no bound."""

    low: int | None = None
    high: int | None = None
    towards: int = 0
    """The simplest value is the one nearest to this."""

    def listed(self, next_index: NextIndex) -> int:
        """In the order 0, 1, -1, 2 and so on around `towards`, and then along the side that has more."""
        centre = self.nearest(self.towards)
        above = math.inf if self.high is None else self.high - centre
        below = math.inf if self.low is None else centre - self.low
        index = next_index(math.inf if math.inf in (above, below) else above + below + 1)
        if index <= 2 * min(above, below):
            return centre + (index + 1) // 2 * (1 if index % 2 else -1)
        return centre + int(index - below) if above > below else centre - int(index - above)

    def nearest(self, value: Any) -> int:
        number: int = value
        if type(value) is not int:  # An equal number of another type is as near as can be.
            number = int(value) if type(value) in (bool, float) and math.isfinite(value) else self.towards
        if self.low is not None and number < self.low:
            return self.low
        return self.high if self.high is not None and number > self.high else number

    def holds_all(self, values: list[Any]) -> bool:
        return (
            {*map(type, values)} == {int}
            and (self.low is None or min(values) >= self.low)
            and (self.high is None or max(values) <= self.high)
        )

    def sample(self, sampler: Sampler, count: int, place: Hashable, outermost: bool) -> list[int]:
        key = id(self), sampler.argument
        if key not in sampler.prepared:
            held = sampler.held.get(sampler.argument)
            within = Integers(self.nearest(held[0]), self.nearest(held[-1]), self.towards) if held else self
            notable = _notable_integers(within.low, within.high, sampler.constants.numbers)
            sampler.prepared[key] = within, notable, self  # While `self` lives, its id is not used again.
        within, notable, _ = sampler.prepared[key]
        return Integers._sample(within, sampler, notable, count)

    def _sample(self, sampler: Sampler, notable: tuple[int, ...], count: int) -> list[int]:
        aim = sampler.aim
        if aim.corner is not None:
            return sampler.extremes(notable, count)
        aimed, roll = None if aim.notable is None else sampler.notable(notable), sampler.random.random()
        if aimed is not None and (roll < 0.6 or int not in sampler.earlier):
            values = [
                aimed if roll < 0.8 or not at else self.nearest(aimed + at % 3 - 1) for at in range(count)
            ]
        elif aim.consecutive:
            start = self.nearest(self.nearest(self.towards) + count) - count
            values = [self.nearest(start + at) for at in sampler.random.sample(range(count), count)]
        elif aim.even or aim.pattern:
            values = self._anywhere(sampler, count)
        elif sampler.makes_copies and roll < 0.5 and (related := self._related(sampler)) is not None:
            values = self._around(sampler, related, sampler.pick((0, 1, 1, 2)), count)
        else:
            values = self._of_one_style(sampler, notable, count)
        values = sampler.earlier[int] = sampler.arranged(values)
        return values

    def _related(self, sampler: Sampler) -> int | None:
        """An integer that the input already holds, or the length of one of its collections."""
        earlier = sampler.earlier.get(int)
        if earlier and sampler.random.random() < 0.75:
            return int(sampler.pick(earlier))
        return sampler.earlier.get("length")

    def _of_one_style(self, sampler: Sampler, notable: tuple[int, ...], count: int) -> list[int]:
        """Values of one random style: small, anywhere, notable, extreme, clustered, in steps, or with an
        outlier.
        """
        roll, pick = sampler.random.random(), sampler.pick
        if roll < 0.35:
            return self._around(sampler, self.towards, pick(_SPREADS), count)
        if roll < 0.41 and sampler.constants.numbers:
            few = [self.nearest(pick(sampler.constants.numbers)) for _ in range(3)]
            return sampler.random.choices(few, k=count)
        if roll < 0.62:
            return self._anywhere(sampler, count)
        if roll < 0.7:
            return sampler.random.choices(notable, k=count)
        if roll < 0.8:
            return sampler.random.choices(notable[:EXTREMES], k=count)
        if roll < 0.88:
            return self._around(sampler, pick(notable), pick((1, 2, 10)), count)
        if roll < 0.94:
            start = self._around(sampler, self.towards, pick(_SPREADS), 1)[0]
            step = pick((1, 1, 1, 2, 16, 1024))
            return [self.nearest(start + step * at) for at in range(count)]
        values = self._around(sampler, self.towards, 10, count)
        values[int(sampler.random.random() * count)] = pick(notable)
        return values

    def _around(self, sampler: Sampler, centre: int, spread: int, count: int) -> list[int]:
        centre = self.nearest(centre)
        low, high = centre - spread, centre + spread
        low = low if self.low is None or low > self.low else self.low
        return _between(sampler, low, high if self.high is None or high < self.high else self.high, count)

    def _anywhere(self, sampler: Sampler, count: int) -> list[int]:
        if self.low is not None and self.high is not None and sampler.random.random() < 0.75:
            return _between(sampler, self.low, self.high, count)
        # An input that is aimed at a size stays within a C int, so that it is not left out for its values.
        bits = 30 if sampler.aim.pattern else sampler.pick(_BITS)
        return self._around(sampler, self.towards, 1 << bits, count)


def _between(sampler: Sampler, low: int, high: int, count: int) -> list[int]:
    width, random = high - low + 1, sampler.random
    if width < 2**40:
        roll, floor = random.random, math.floor
        return [low + floor(roll() * width) for _ in range(count)]
    bits, getrandbits = width.bit_length() + 16, random.getrandbits
    return [low + getrandbits(bits) % width for _ in range(count)]


@functools.lru_cache(maxsize=1024)
def _notable_integers(least: int | None, greatest: int | None, constants: tuple[int, ...]) -> tuple[int, ...]:
    """The integers in a range that most often show faults: its ends, and those at or beside powers and
    constants.

    The ends come first. Where there is no bound, that of a 64-bit integer stands in.
    """
    integers = Integers(least, greatest)
    low = -(2**63) if integers.low is None else integers.low
    high = 2**63 - 1 if integers.high is None else integers.high
    ends = [low, high, 0, low + 1, high - 1, 1, -1, high // 2 + 1]
    if high - low < 32 and None not in (integers.low, integers.high):
        return tuple(dict.fromkeys(map(integers.nearest, (*ends, *range(low, high)))))
    centres = [*constants, *(1 << each for each in _EXPONENTS), *(10**each for each in range(1, 23))]
    centres += [math.isqrt(max(0, high)), high // 2, high // 10]
    around = (sign * centre + step for centre in centres for sign in (1, -1) for step in (0, -1, 1))
    return tuple(dict.fromkeys(map(integers.nearest, (*ends, *around))))


@dataclass(frozen=True, eq=False)
class Floats(Atom):
    """The floats from `low` to `high`, and perhaps NaN. -0.0 counts as less than 0.0."""

    low: float = -math.inf
    high: float = math.inf
    allows_nan: bool = True
    tiniest: float = 0.0
    """The least magnitude of a value other than zero."""

    @functools.cached_property
    def _simple(self) -> list[float]:
        return self._distinct((*_SIMPLE_FLOATS, self.low, self.high))

    @functools.cached_property
    def _notable(self) -> tuple[float, ...]:
        centres = [self.low, self.high, *(sign * each for each in _SPECIAL_FLOATS for sign in (1, -1))]
        beside = [math.nextafter(each, side) for each in centres for side in (-math.inf, math.inf)]
        return tuple(self._distinct((math.nan, *centres, *beside)))

    def _distinct(self, values: tuple[float, ...]) -> list[float]:
        return list({each.hex(): each for each in map(self.nearest, values)}.values())

    def listed(self, next_index: NextIndex) -> float:
        """`_SIMPLE_FLOATS`, then whole numbers or, in a narrow range, its halves, quarters and so on."""
        index = next_index(math.inf)
        if index < len(self._simple):
            return self._simple[index]
        index -= len(self._simple) - 1
        if self.high - self.low > 100:
            return self.nearest(self.nearest(0.0) + (index + 1) // 2 * (1 if index % 2 else -1))
        parts = 1 << index.bit_length()
        return self.nearest(self.low + (self.high - self.low) * (2 * index + 1 - parts) / parts)

    def nearest(self, value: Any) -> float:
        if type(value) in (bool, int) and abs(value) < 2**1000:
            value = float(value)
        if type(value) is not float or (value != value and not self.allows_nan):
            value = 0.0
        if value != value:
            return math.nan
        if 0 < abs(value) < self.tiniest:
            value = math.copysign(self.tiniest, value)
        number: float = min(max(value, self.low, key=_signed), self.high, key=_signed)
        if 0 < abs(number) < self.tiniest:  # A bound is too near to zero, so take the other.
            return self.high if number < 0 else self.low
        return number

    def sample(self, sampler: Sampler, count: int, place: Hashable, outermost: bool) -> list[float]:
        if sampler.aim.corner is not None:
            return sampler.extremes(self._notable, count)
        aimed, roll, pick = sampler.notable(self._notable), sampler.random.random(), sampler.pick
        if aimed is not None and (roll < 0.6 or float not in sampler.earlier):
            values = [aimed] * count
        elif sampler.aim.even or sampler.aim.pattern or roll < 0.2:
            values = self._scaled(sampler, count)
        elif sampler.makes_copies and roll < 0.6 and sampler.earlier.get(float):
            values = _beside(sampler, pick(sampler.earlier[float]), count)
        else:
            values = self._of_one_style(sampler, count)
        values = sampler.earlier[float] = sampler.arranged(list(map(self.nearest, values)))
        return values

    def _of_one_style(self, sampler: Sampler, count: int) -> list[float]:
        random, pick = sampler.random, sampler.pick
        roll = random.random()
        if roll < 0.35:  # Whole numbers, halves and decimal fractions.
            unit, spread = pick((1, 1, 2, 4, 10, 100, 1000)), pick((2, 10, 100, 10**4))
            return [each / unit for each in _between(sampler, -spread, spread, count)]
        if roll < 0.55:
            return [pick(self._notable) for _ in range(count)]
        if roll < 0.7:
            return _beside(sampler, pick((pick(self._notable), self._scaled(sampler, 1)[0])), count)
        if roll < 0.8:
            return list(struct.unpack(f"{count}d", random.randbytes(8 * count)))
        values = self._scaled(sampler, count)
        values[int(random.random() * count)] = pick(
            (*self._simple[5:8], *self._notable[:3], pick(self._notable))
        )
        return values

    def _scaled(self, sampler: Sampler, count: int) -> list[float]:
        """Values that are spread evenly over the whole range, or up to a random power of ten."""
        reach = 10.0 ** sampler.pick((-8, 0, 0, 1, 2, 3, 6, 9, 17, 300))
        if math.isfinite(self.high - self.low) and sampler.random.random() < 0.6:
            reach = math.inf
        centre = self.nearest(0.0)
        low, high = max(self.low, centre - reach), min(self.high, centre + reach)
        return [sampler.random.uniform(low, high) for _ in range(count)]


def _signed(value: float) -> tuple[float, float]:
    """A sort key that puts -0.0 before 0.0."""
    return value, math.copysign(1, value)


def _beside(sampler: Sampler, centre: float, count: int) -> list[float]:
    """Values that are up to two small steps from the centre."""
    step = sampler.pick((math.ulp(centre), math.ulp(centre), 1.0, abs(centre) * 1e-9))
    return [centre + step * each if each else centre for each in _between(sampler, -2, 2, count)]
