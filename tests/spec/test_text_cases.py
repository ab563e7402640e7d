"""What the text domain's sources cover, and how far its failures shrink. The code runs in this process."""

import itertools
import zlib
from random import Random

import pytest
from faults import rare_searches

from refine import check
from refine.inputs.constants import Constants
from refine.inputs.limits import Limits
from refine.spec.text import SEARCHES


def aimed(seed):
    return list(SEARCHES.generator.aimed(Random(seed), Limits(), Constants()))


def shaped(seed, count):
    return itertools.islice(SEARCHES.generator.shaped(Random(seed), Limits(), Constants()), count)


@pytest.mark.parametrize(
    ("function", "reference", "inputs"),
    [
        (rare_searches.table_restarts, str.find, aimed),
        (rare_searches.table_restarts_from_the_end, str.rfind, aimed),
        (rare_searches.skips_a_false_candidate, str.rfind, aimed),
        (rare_searches.shares_a_shift, str.find, lambda seed: shaped(seed, 2400)),
    ],
)
def test_every_seed_has_an_input_that_tells_a_fault_from_its_twin(function, reference, inputs):
    for seed in range(5):
        input = next(each for each in inputs(seed) if function(*each, 1) != reference(*each))
        assert function(*input, 0) == reference(*input)


def test_a_fault_in_one_of_200_mid_sized_texts_shows_on_every_seed():
    def shows(text, pattern):
        is_planted = 16 <= len(text) <= 160 and len(set(text)) >= 4 and text.isalpha() and pattern in text
        return is_planted and zlib.crc32(text.encode()) % 200 == 0

    assert all(any(itertools.starmap(shows, shaped(seed, 2400))) for seed in range(10))


def test_a_table_that_falls_back_too_little_shows():
    def overrates_a_border(text, pattern):
        """After six letters of one pattern, it goes on as if four had matched."""
        return len(set(pattern)) == 2 and len(pattern) == 7 and pattern[:6] + pattern[4:] in text

    misled = {
        pattern for text, pattern in aimed(1) if pattern not in text and overrates_a_border(text, pattern)
    }
    assert len(misled) >= 24


def test_the_first_aimed_inputs_hold_every_family_and_the_long_ones_ascend():
    inputs = aimed(1)
    assert any(not text.isalpha() for text, _ in inputs[:12])
    assert ("babab", "bab") in inputs[:60] or ("ababa", "aba") in inputs[:60]
    assert any(len(text) > 30 and set(text) == {"a", "b"} for text, _ in inputs[:60])
    long = [round(len(text), -3) for text, _ in inputs if len(text) > 2100]
    assert long == sorted(long)
    assert long[-1] == 66_000


def test_shrinking_gets_past_a_loop_over_words():
    def fails(input):
        text, pattern = (each.encode("latin-1") for each in input)
        return rare_searches.signed_in_words(text, pattern, 1) != text.find(pattern)

    assert SEARCHES.shrink(("q" * 39 + "\xe9", "\xe9"), fails) == ("a" * 7 + "\x80", "\x80")


def test_shrinking_changes_a_near_copy_with_the_pattern():
    def fails(input):
        return rare_searches.takes_its_head_on_trust(*input, 1) != input[0].find(input[1])

    text, pattern = SEARCHES.shrink(("so the Quick brown fox jumps on", "the quick brown fox jumps"), fails)
    assert (len(text), len(pattern)) == (12, 12)
    assert sorted(text + pattern) == ["a"] * 23 + ["b"]


@pytest.mark.slow
def test_search_last():
    assert check("search.last", str.rfind, seed=1).verdict == "refines"
    assert check("search.last", str.find, seed=1).counterexample.input == {"text": "a", "pattern": ""}
