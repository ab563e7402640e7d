"""The faults of benchmarks/blind.py are real, and their twins are right where the faults show."""

import json
from pathlib import Path

import pytest

FAULTS = Path(__file__).parent / "faults" / "blind"
WITNESSES = json.loads((FAULTS / "witnesses.json").read_text())
OPTIONS = {"f05": ["--args=base,path,out,result=array"]}  # It leaves no NUL after its result.


@pytest.mark.parametrize("name", WITNESSES)
@pytest.mark.slow
def test_the_witness_tells_a_fault_from_its_twin(checks, name):
    code = FAULTS / f"{name}.c" if (FAULTS / f"{name}.c").exists() else FAULTS / f"{name}.py"
    spec, witness = f"{FAULTS}/{name}.py:SPEC", json.dumps(WITNESSES[name])
    _, entries = checks(
        "check", spec, f"{code}:faulty", f"{code}:right", "--input", witness, "-j1", *OPTIONS.get(name, ())
    )
    assert [each["verdict"] for each in entries] == ["violates", "refines"]
