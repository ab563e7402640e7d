"""The fuzzer puts one operand of a comparison in the other's place."""

import contextlib
from pathlib import Path

import pytest

from refine import Spec
from refine.checking.plan import Plan
from refine.fuzz.guidance import CoverageGuidance
from refine.fuzz.operands import substituted
from refine.inputs.choices.trees import nodes
from refine.inputs.limits import Limits
from refine.project.job import Job
from refine.project.registry import find_target
from refine.python.loading import load
from refine.targets.comparisons import Comparisons


@pytest.mark.parametrize(
    ("node", "old", "new", "wanted"),
    [
        (b"..ab..", b"ab", b"RIFF", b"..RIFF.."),
        ("x=12;", 12, 4711, "x=4711;"),
        ("abc", ord("b"), 0x2FF0, "a\u2ff0c"),
        (b"\1\2\0\0", 0x201, 0x0A0B0C0D, b"\x0d\x0c\x0b\x0a"),
        (b"\0\1", 1, 0x0A0B, b"\x0a\x0b"),
        ([(3,), (4,)], 4, 2**40, [(3,), (2**40,)]),
        ("ab", 2, 5, "ababa"),
    ],
)
def test_an_operand_is_found_however_the_input_spells_it(node, old, new, wanted):
    assert (wanted,) in substituted((node,), nodes((node,)), old, new)


def test_rewritten_code_means_the_same_and_shows_its_operands():
    Path("parser.py").write_text(
        "calls = []\n"
        "def noted(x):\n    calls.append(x)\n    return x\n"
        "def parse(line):\n    return noted(9) < noted(len(line)) < noted(99) or line.startswith('GET')\n"
    )
    parse = load("parser.py", "parse", None)
    own, comparisons = parse.__code__, Comparisons(parse.__code__.co_filename)
    comparisons.switch(True)
    assert parse("PUT /") is False and parse.__globals__["calls"] == [9, 5]
    comparisons.switch(False)
    assert [each[1:] for each in comparisons.take()] == [(9, 5), ("PUT /", "GET")]
    assert parse.__code__ is own


def is_zero(data: bytes, result: int):
    return result == 0


SOURCES = {
    "gate.py": "KEY = bytes(range(200, 230, 3))\ndef gate(data):\n    return int(data[2:12] == KEY)\n",
    "wide.c": """#include <stdint.h>
        #include <string.h>
        int gate(const char *data, size_t n) {
            uint64_t word;
            if (n < 9) return 0;
            memcpy(&word, data + 1, 8);
            return word == 12345u * 0x123456789abULL;
        }""",
    "call.c": """#include <string.h>
        int gate(const char *data, size_t n) {
            char key[12];
            for (int i = 0; i < 12; i++) key[i] = (char)(i * i + 70);
            return n >= 15 && !memcmp(data + 3, key, 12);
        }""",
}


@pytest.mark.slow
@pytest.mark.parametrize("file", SOURCES)
def test_a_wide_comparison_with_a_computed_value_is_passed(file):
    Path(file).write_text(SOURCES[file])
    plan = Plan(Limits(), seed=1, seconds=1, guided=True)
    spec, target = Spec("zero", predicate=is_zero), find_target(f"{file}:gate")
    with contextlib.closing(Job(spec, target, plan, (), lambda: None, make_guidance=CoverageGuidance)) as job:
        while job.step() and job.evidence.cases < 5000:
            pass
    assert job.counterexample.result == 1


def test_no_operand_is_kept_alive():
    Path("grows.py").write_text("def grow(data):\n    memoryview(data)[:2] == b'ab'\n    data.append(1)\n")
    grow, data = load("grows.py", "grow", None), bytearray(b"ab")
    Comparisons(grow.__code__.co_filename).switch(True)
    grow(data)
    assert data == b"ab\1"


class Total:
    def __init__(self):
        self.total = 0

    def add(self, amount: int) -> int:
        self.total += amount
        return self.total


@pytest.mark.slow
def test_an_operand_reaches_the_argument_of_an_operation():
    Path("till.py").write_text(
        "class Till:\n"
        "    total = 0\n"
        "    def add(self, amount):\n"
        "        self.total += 0 if self.total and amount == int('7' * 5) * 1013 else amount\n"
        "        return self.total\n"
    )
    plan = Plan(Limits(), seed=1, seconds=1, guided=True)
    spec, target = Spec("total", reference=Total), find_target("till.py:Till")
    with contextlib.closing(Job(spec, target, plan, (), lambda: None, make_guidance=CoverageGuidance)) as job:
        while job.step() and job.evidence.cases < 3000:
            pass
    assert job.counterexample.input["operations"][-1] == ["add", 77777 * 1013]


def test_a_script_is_made_of_whatever_an_edit_leaves_in_its_tree():
    class Scaled(Total):
        def __init__(self, factor: int):
            self.total = factor

    generator = Spec("scaled", reference=Scaled).domain.generator
    steps = [(), ("a",), (0, (7,), 0), (0, 1.5, [()], "b")]
    [script] = generator.from_genes([(steps, (127.5, 1))], Limits())
    assert len(script.steps) == 2 and script.steps[0].arguments == (7,)
