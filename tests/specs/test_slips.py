"""Specs that could make a pass worthless, or right code unable to pass."""

import math
from dataclasses import InitVar, dataclass
from pathlib import Path
from typing import Annotated

import pytest
from annotated_types import Ge, Le
from hypothesis import strategies as st

from refine import RefineError, Spec, check


def test_a_truth_value_with_a_message_is_a_mistake_and_no_pass():
    spec = Spec("slip", st.integers(), predicate=lambda n, result: (result == n, "not the same"))
    with pytest.raises(RefineError, match="Return True or False"):
        check(spec, lambda n: n + 1, seed=1)


def test_assertions_that_python_skips_are_refused(cli, monkeypatch):
    monkeypatch.setenv("PYTHONOPTIMIZE", "1")
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    done = cli("allows", "sort.by_key", "--input", '{"records": [[1, 1]]}', "--result", "[]")
    assert done.returncode == 2 and "unset PYTHONOPTIMIZE" in done.stderr


SKIPPED = """
import functools
from hypothesis import strategies as st
from refine import Spec

def require(n, result):
    assert result == n
    return True

class Callable:
    def __call__(self, n, result):
        return require(n, result)

@functools.wraps(lambda n, result: True)
def wrapper(n, result):
    assert result == n
    return True

WRAPPER = Spec("w", st.integers(), predicate=wrapper)
HELPER = Spec("a", st.integers(), predicate=lambda n, result: require(n, result))
PARTIAL = Spec("b", st.integers(), predicate=functools.partial(require))
OBJECT = Spec("c", st.integers(), predicate=Callable())
PLAIN = Spec("d", st.integers(), predicate=lambda n, result: result == n)
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "status"), [("WRAPPER", 2), ("HELPER", 2), ("PARTIAL", 2), ("OBJECT", 2), ("PLAIN", 1)]
)
def test_skipped_assertions_are_found_behind_a_call(cli, monkeypatch, name, status):
    monkeypatch.setenv("PYTHONOPTIMIZE", "1")
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    Path("specs.py").write_text(SKIPPED)
    done = cli("allows", f"specs.py:{name}", "--input", '{"n": 1}', "--result", "2")
    assert (done.returncode, "unset PYTHONOPTIMIZE" in done.stderr) == (status, status == 2)


@dataclass
class Span:
    start: Annotated[int, Ge(0), Le(math.inf)]
    end: Annotated[int, Ge(1), Le(5)]
    scale: InitVar[bool]

    def __post_init__(self, scale):
        self.end = self.start + self.end * (1 + scale)


def test_a_dataclass_that_changes_its_fields_is_made_and_read_back():
    def is_length(span: Span, result: int):
        return result == span.end - span.start

    def wrong(span):
        return min(span.end, 40) - span.start

    spec = Spec("span", predicate=is_length)
    found = check(spec, wrong, seed=1).counterexample
    assert found.file and check(spec, wrong, input=found.input).verdict == "violates"


class OneSlot:
    is_taken = False

    def alloc(self, size):
        if not self.is_taken:
            self.is_taken = True
            return 64

    def free(self, address):
        self.is_taken = False


class NoSlot(OneSlot):
    is_taken = True


def test_a_small_allocator_passes_but_not_one_that_never_gives_a_block(monkeypatch):
    assert check("alloc.blocks", OneSlot, seed=1, seconds=0.5)
    monkeypatch.setattr("refine.checking.plan._LEAST_FOR_THE_FLOOR", 1)
    assert check("alloc.blocks", NoSlot, seed=1, seconds=0.2).verdict == "undecided"
