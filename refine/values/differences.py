"""Where two values first differ, for a report on values that are too large to compare by eye."""

from collections import abc
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from . import comparing
from .parts import has_plain_items, is_collection
from .showing import counted, describe, in_order, show
from .stand_ins import Opaque, class_name, named_parts

Same = Callable[[Any, Any], bool]
"""Says whether the second value will do for the first."""

EASY_TO_COMPARE = 32
"""Two values that are shown in so few characters need no word on where they differ."""

_ABSENT = Opaque("nothing")
_DEEPEST = 200
_WIDEST = 80
_MOST_STEPS_SHOWN = 12


@dataclass(frozen=True)
class Difference:
    """The parts that two values have at one place. One of the two may have nothing there."""

    expected: Any
    got: Any
    path: tuple[str, ...] = ()
    """The steps that lead to the place, such as `[412]` and `.name`."""
    position: tuple[int, ...] = ()
    """For each step, how many parts agreed before it. A later difference has a greater position."""
    remark: str = ""

    def sentence(self, root: str, got: str, expected: str, shown: Callable[[Any], str] = show) -> str:
        """The difference in words. `root` names the whole value, and `got` and `expected` the two sides."""
        steps, half = self.path, _MOST_STEPS_SHOWN // 2
        if len(steps) > _MOST_STEPS_SHOWN:
            steps = (*steps[:half], f" ...{len(steps) - 2 * half} more... ", *steps[-half:])
        place = f" at {root}{''.join(steps)}" if steps else ""
        one, other = _told_apart(self.got, self.expected, shown)
        remark = f" ({self.remark})" if self.remark else ""
        return f"first difference{place}: {got} {one}, {expected} {other}{remark}"


def first_difference(expected: Any, got: Any, same: Same = comparing.same) -> Difference | None:
    """The innermost part of the first place where the values are not the `same`. None if they are."""
    if same(expected, got):
        return None
    way = [Difference(expected, got)]
    while len(way) <= _DEEPEST:
        outer = way[-1]
        for inner in _differences(_plain(outer.expected), _plain(outer.got), same):
            if not any(each.expected is inner.expected and each.got is inner.got for each in way):  # A cycle.
                break
        else:
            break
        way.append(replace(inner, path=outer.path + inner.path, position=outer.position + inner.position))
        if not inner.path:  # A set's member or a key, into which no index leads.
            break
    return way[-1]


def from_the_nearest(allowed: Iterable[Any], got: Any, same: Same = comparing.same) -> Difference | None:
    """The first difference from that allowed value with which `got` agrees for longest."""
    found = [difference for each in allowed if (difference := first_difference(each, got, same))]
    return max(found, key=lambda difference: difference.position, default=None)


def _plain(value: Any) -> Any:
    if isinstance(value, bytearray):
        return bytes(value)
    return value.tolist() if has_plain_items(value) and value.shape else value


def _differences(expected: Any, got: Any, same: Same) -> Iterator[Difference]:
    """The differences one level down, in order. There are none if the two cannot be taken apart alike."""

    def both(kind: Any) -> bool:
        return isinstance(expected, kind) and isinstance(got, kind)

    fields = named_parts(expected), named_parts(got)
    if both(str) or both(bytes):
        return _in_texts(expected, got)
    if both(abc.Mapping):
        return _in_mappings(expected, got, same)
    if both(abc.Set):
        return _in_sets(expected, got, same)
    if fields[0] and fields[1] and class_name(expected) != class_name(got):
        return iter(())
    if fields[0] and fields[1] and (both(tuple) or not is_collection(expected)):
        return _in_fields(comparing.compared_fields(expected), fields[1], same)
    if _is_a_sequence(expected) and _is_a_sequence(got):
        return _in_sequences(list(expected), list(got), same)
    return iter(())


def _is_a_sequence(value: Any) -> bool:
    is_other = isinstance(value, (str, bytes, abc.Set, abc.Mapping, abc.Iterator))
    return not is_other and is_collection(value)


def _lengths(expected: Any, got: Any) -> str:
    unit = "character" if isinstance(got, str) else "byte" if isinstance(got, bytes) else "item"
    return f"{counted(len(got), unit)} against {len(expected):,}" if len(expected) != len(got) else ""


def _agreeing(one: Any, other: Any) -> int:
    """The length of the common prefix of two texts."""
    pairs = enumerate(zip(one, other, strict=False))
    return next((at for at, (ours, theirs) in pairs if ours != theirs), min(len(one), len(other)))


def _in_texts(expected: Any, got: Any) -> Iterator[Difference]:
    if max(len(expected), len(got)) > EASY_TO_COMPARE // 2 and expected != got:
        at = _agreeing(expected, got)
        end = at + EASY_TO_COMPARE // 2
        yield Difference(expected[at:end], got[at:end], (f"[{at}:{end}]",), (at,), _lengths(expected, got))


def _in_sequences(expected: list[Any], got: list[Any], same: Same) -> Iterator[Difference]:
    for at in range(max(len(expected), len(got))):
        one, other = (each[at] if at < len(each) else _ABSENT for each in (expected, got))
        if one is _ABSENT or other is _ABSENT or not same(one, other):
            yield Difference(one, other, (f"[{at}]",), (at,), _lengths(expected, got))


def _in_fields(expected: dict[str, Any], got: dict[str, Any], same: Same) -> Iterator[Difference]:
    for at, (name, part) in enumerate(expected.items()):
        if name not in got or not same(part, got[name]):
            yield Difference(part, got.get(name, _ABSENT), (f".{name}",), (at,))


def _in_mappings(expected: Any, got: Any, same: Same) -> Iterator[Difference]:
    if isinstance(expected, comparing.COUNTS) and isinstance(got, comparing.COUNTS):
        expected, got = ({key: n for key, n in each.items() if n != 0} for each in (expected, got))
    for at, key in enumerate({**expected, **got}):
        step = (f"[{show(key) if type(key) is str else describe(key, _WIDEST)}]",)
        if key not in got:
            yield Difference(expected[key], _ABSENT, step, (at,), "the key is missing")
        elif key not in expected:
            yield Difference(_ABSENT, got[key], step, (at,), "the key is extra")
        elif not same(expected[key], got[key]):
            yield Difference(expected[key], got[key], step, (at,))
    own_keys = {key: key for key in got}
    for key in expected:
        if not same(key, own_keys[key]):
            yield Difference(key, own_keys[key], remark="these are keys")
    for at, (one, other) in enumerate(zip(expected, got, strict=True)):
        if not same(one, other):
            yield Difference(one, other, remark=f"the order differs: these are the keys at position {at}")


def _in_sets(expected: Any, got: Any, same: Same) -> Iterator[Difference]:
    ours = {each: each for each in expected}
    shared = {each for each in got if each in ours and same(ours[each], each)}
    missing, extra = (in_order(each for each in side if each not in shared) for side in (expected, got))
    position = (len(shared),)
    for member in extra:  # Members that are not equal may still be the `same`, as within a tolerance.
        if not any(same(each, member) for each in missing):
            yield Difference(_ABSENT, member, (), position, "the set has an extra member")
    for member in missing:
        if not any(same(member, each) for each in extra):
            yield Difference(member, _ABSENT, (), position, "the set lacks a member")


def _told_apart(one: Any, other: Any, shown: Callable[[Any], str]) -> list[str]:
    """Short texts for two values that are not the same, which show how."""
    pair = one, other
    texts = ["nothing" if each is _ABSENT else shown(each) for each in pair]
    if texts[0][:_WIDEST] == texts[1][:_WIDEST]:
        texts = [describe(each, 1 << 20) for each in pair]
        if texts[0] == texts[1]:
            return [f"{describe(each, _WIDEST)} of type {class_name(each)}" for each in pair]
        start = _agreeing(*texts) - _WIDEST // 2
        texts = [f"...{each[start:]}" if start > 0 else each for each in texts]
    return [each if len(each) <= _WIDEST else f"{each[:_WIDEST]}..." for each in texts]
