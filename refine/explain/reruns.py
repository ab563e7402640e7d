"""Confirming that a failure can be had again, before a report tells anyone how."""

import json
import shlex
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..checking.runner import Runner, Trial
from ..errors import RefineError
from ..specs.spec import Spec
from ..targets.naming import spec_source
from ..targets.target import Target

_RERUNS = 8
_PATIENCE = 60


def repeated(runner: Runner, failure: Trial) -> Trial | None:
    """The failure as a fresh worker shows it, or None if it does not show each time."""
    if failure.outcome.cut_off:  # It has used up the full budget once, in a fresh worker.
        return failure
    for turn in range(_RERUNS if failure.outcome.kind == "result" else 2):
        again = replace(runner, isolated=turn < 2 or runner.isolated).attempt(failure.input)
        if not again.fails:
            return None
        if again.outcome.kind == failure.outcome.kind:
            failure = again
    return failure


def fails_from_json(runner: Runner, failure: Trial, recipe: bool) -> bool:
    """Whether the input still fails once it is written and read back, with its recipe or without."""
    codec, limits = runner.spec.domain.codec, runner.limits
    data = json.loads(json.dumps(codec.to_json(failure.input, limits)))
    try:
        input = codec.restore(data, codec.recipe(failure.input) if recipe else None, limits)
        if runner.spec.domain.key(input) == runner.spec.domain.key(failure.input):
            return True
        return not runner.spec.contract(input) and replace(runner, isolated=True).attempt(input).fails
    except RefineError:
        return False


def command(spec: Spec, target: Target) -> list[str] | None:
    """The arguments of `refine` that check the pair, if a command can load both."""
    source = spec_source(spec)
    modules = [spec.module, getattr(target.implementation, "__module__", None)]
    if not target.loadable or not (spec.built_in or source) or ("__main__" in modules and _runs_on_import()):
        return None
    return ["check", source or spec.name, target.name, *target.options.flags()]


def _runs_on_import() -> bool:
    """Whether importing the running script would run it all again."""
    file = getattr(sys.modules["__main__"], "__file__", None)
    return not file or b"__name__" not in Path(file).read_bytes()


def written(arguments: list[str], data: Any) -> str:
    return shlex.join(["refine", *arguments, "--input", json.dumps(data)])


def fails_as_a_command(arguments: list[str], data: Any) -> bool:
    """Run the command. Its process differs from this one in its hash seed, and in what has been imported."""
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        json.dump(data, file)
        file.flush()
        whole = [sys.executable, "-m", "refine", *arguments, "--input", f"@{file.name}", "--json"]
        try:
            done = subprocess.run(whole, stdin=subprocess.DEVNULL, capture_output=True, timeout=_PATIENCE)
        except (OSError, subprocess.TimeoutExpired):
            return False
    return done.returncode == 1 and b'"violates"' in done.stdout
