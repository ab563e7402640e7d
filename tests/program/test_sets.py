"""PSet against Python's own set."""

import random
import sys

from refine.program import PSet


def test_a_pset_holds_what_a_set_holds_however_it_was_built():
    colliding = [n * sys.hash_info.modulus for n in range(20)]
    items = [*range(-150, 150), *colliding, 1.0, True, float("nan"), "a", (1, 2), None]
    random.Random(1).shuffle(items)
    versions = [PSet()]
    for item in items:
        versions.append(versions[-1].add(item))
    for count in range(0, len(versions), 3):
        grown, expected = versions[count], set(items[:count])
        assert (set(grown), len(grown)) == (expected, len(expected))
        assert [each in grown for each in items] == [each in expected for each in items]
        assert grown == PSet(reversed(items[:count]))
        assert hash(grown) == hash(PSet(expected))


def test_psets_with_one_hash_may_differ():
    assert PSet([*range(50), -1]) != PSet([*range(50), -2])


def test_psets_that_branch_do_not_see_each_others_items():
    chance, versions = random.Random(2), [(PSet(), frozenset())]
    for _ in range(1500):
        grown, expected = versions[-1] if chance.random() < 0.9 else chance.choice(versions[-30:])
        item = chance.randrange(400)
        versions.append((grown.add(item), expected | {item}))
    for grown, expected in versions[::7]:
        assert {each for each in range(400) if each in grown} == set(grown) == expected
        assert grown == PSet(expected)
        assert grown.contains_all([3, 4]) == ({3, 4} <= expected)
