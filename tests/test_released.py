"""Programs that were written against a released interface keep working."""

import importlib
import json
from pathlib import Path

import pytest
from hypothesis import strategies as st

PUBLIC = {
    "refine": "Operation RefineError Spec assert_refines check implements load_c",
    "refine.program": """Block Break Continue PSet PStack PVector Program Turn any_of assert_ assume bind
        break_ break_case choice continue_ continue_case do emit get_state lfix range_iter range_iter_break
        repeat_break ret step update update_any""",
    "refine.oracle": "Events FinalState allows results",
    "refine.logic": "Argument Scope rules",
    "refine.logic.rules": """any_of assert_ assume bind choice conjunction consequence emit fix frame
        induction_step pre_exists range_iter range_iter_break repeat_break ret step unfold update""",
    "refine.spec.text": "ALL_SEARCHES PATTERNS SEARCHES",
    "refine.spec.graphs": "DAGS GRAPHS ROUTES Adjacency Weighted",
}
FIELDS = {"spec", "target", "language", "verdict", "cases", "seconds", "seed", "counterexample"}


@pytest.mark.parametrize("module", PUBLIC)
def test_each_public_name_imports(module):
    assert [
        name for name in PUBLIC[module].split() if not hasattr(importlib.import_module(module), name)
    ] == []


def test_a_program_on_the_first_release():
    from refine import Operation, RefineError, Spec, assert_refines, check
    from refine.logic import Scope
    from refine.oracle import Events, allows, results
    from refine.program import any_of, bind, emit, get_state, ret, update
    from refine.spec.graphs import GRAPHS

    digits = st.lists(st.integers(0, 9), min_size=1, max_size=3)
    member = Spec("member", digits, program=lambda xs: any_of(xs), returns=int, summary="any element")
    assert assert_refines(member, lambda xs: xs[-1], seed=1, seconds=0.2, corpus=None, timeout=2).seed == 1
    report = check(member, lambda xs: len(xs), input={"xs": [5]})
    assert (bool(report), report.verdict, report.spec, report.language) == (
        False,
        "violates",
        "member",
        "python",
    )
    found = report.counterexample
    assert (found.kind, found.input, found.result, found.file) == ("result", {"xs": [5]}, 1, None)
    assert str(report).startswith("violates")

    degree = Spec("degree", GRAPHS, predicate=lambda graph, start, n: n == len(graph[start]))
    assert check(degree, lambda graph, start: len(graph[start]), seed=1, max_size=2, form="lists")

    operations = [Operation(lambda: update(lambda s: s + 1), name="tick"), Operation(get_state, name="read")]
    stuck = type("Stuck", (), {"tick": lambda self: None, "read": lambda self: 0})
    found = check(Spec("counter", operations=operations, state=0), stuck, seed=1).counterexample
    assert found.input == {"operations": [["tick"], ["read"]]}

    program = bind(any_of([1, 2]), emit) >> ret([0])
    assert (results(program).values, allows(program, [2], observe=Events())) == (((0,),), "allowed")
    assert Scope("3", {}, x=range(3)).triple("", "ret(x + 1)", "r > x").verdict == "holds"
    with pytest.raises(RefineError):
        check("no.such.spec", len)


@pytest.mark.slow
def test_a_script_on_the_first_release(cli):
    Path("s.py").write_text("def find(text, pattern):\n    return text.rfind(pattern)")
    done = cli("check", "search.first", "s.py:find", "refine.csrc.kmp:kmp_find", "--max-size=2", "--json")
    wrong, right = json.loads(done.stdout)["checks"]
    assert (done.returncode, wrong["verdict"], right["verdict"]) == (1, "violates", "refines")
    assert set(wrong) >= FIELDS
    assert set(wrong["counterexample"]) >= {"kind", "input", "result", "file"}
