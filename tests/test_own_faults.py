"""The faults of benchmarks/own_specs.py are real, and their twins are right where the faults show."""

import pytest
from faults.own.catalogue import FAULTS
from faults.own.witnesses import WITNESSES

# A worker with sanitizers is slow to start, so only the faults that need AddressSanitizer get one.
NEED_SANITIZERS = {"sorts.c:merge_sort"}
TRAPS = {"no_sanitizers": True, "cflags": "-fsanitize=undefined -fsanitize-undefined-trap-on-error"}


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.name)
@pytest.mark.slow
def test_the_witness_tells_a_fault_from_its_twin(fault):
    options = TRAPS if fault.path.suffix == ".c" and fault.name not in NEED_SANITIZERS else {}
    witness = WITNESSES[fault.name]
    assert fault.check(input=witness, **options).verdict == "violates"
    assert fault.check(input=witness, twin=True, **options).verdict == "refines"
