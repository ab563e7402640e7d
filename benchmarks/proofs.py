"""What the solver makes of wrong versions of the built-in facts: `python benchmarks/proofs.py`."""

import contextlib
import itertools
import runpy
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any
from unittest import mock

from refine.errors import SpecError
from refine.logic.proof import proving
from refine.logic.scope import check

WEAKENING = runpy.run_path(str(Path(__file__).resolve().parent.parent / "tests/logic/weakening.py"))
ANSWERS = {"holds": "proved", "fails": "refuted", "undecided": "unproved"}


def compare(title: str, versions: Any) -> int:
    """Print how the bounded check and the solver answer, and give the number of false proofs."""
    counts = Counter[tuple[str, str]]()
    for label, argument, statement in versions:
        try:
            in_scope = check(argument._scope, *statement).verdict
        except SpecError as error:  # Or else the change has broken the range of some variable.
            in_scope = "fails" if "in a precondition" in str(error) else "cannot be checked"
        with contextlib.ExitStack() as patches:
            if in_scope != "holds":  # Only a proof would be news, so no counterexample is sought.
                patches.enter_context(mock.patch.object(proving, "examples", lambda *_: ()))
            if title == "constants":  # They are many, so each gets only the solver's first, short try.
                patches.enter_context(mock.patch.object(proving, "_WORK", proving._WORK[:1]))
            answer = ANSWERS[argument._prover.prove(statement).verdict]
        counts[in_scope, answer] += 1
        if (in_scope, answer) == ("fails", "proved"):
            print(f"FALSE PROOF, {label}: {statement}")
    print(title, *(f"  {a} in the scope, {b}: {count}" for (a, b), count in sorted(counts.items())), sep="\n")
    sys.stdout.flush()
    return counts["fails", "proved"]


def main() -> None:
    parts = {
        "conjuncts": map(WEAKENING["with_a_conjunct_dropped"], ("kmp", "dfs")),
        "constants": itertools.starmap(WEAKENING["with_a_constant_changed"], WEAKENING["constants"]()),
    }
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        wrong = [compare(name, itertools.chain.from_iterable(parts[name])) for name in sys.argv[1:] or parts]
    sys.exit(any(wrong))


if __name__ == "__main__":
    main()
