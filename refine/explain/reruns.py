"""The explainer that says how to see a failure again. Each way is tried before the report offers it."""

import json
import shlex
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..checking.failures import Failure
from ..checking.verdict import Counterexample
from ..errors import RefineError
from ..specs.spec import Spec
from ..targets.languages import PYTHON
from ..targets.target import Target, spec_source
from ..worker.environment import hash_seed_is_fixed

_COMMAND_SECONDS = 60


def add_rerun(target: Target, failure: Failure, found: Counterexample) -> Counterexample:
    """Add a command that fails again, and whether the saved case does."""
    if not found.repeats:
        return found
    spec = failure.runner.spec
    from_json = _fails_from_json(failure, with_recipe=False)
    found = replace(found, saved_case_fails=_fails_from_json(failure, with_recipe=True))
    command = _check_command(spec, target)
    if command and from_json and _command_may_differ(target) and not fails_as_a_command(command, found.input):
        command = None
        if not target.rerun:
            found = found.with_note(
                "it fails in this process only: it depends on the hash seed, or on what is imported"
            )
    if target.rerun and not (command and from_json) and found.saved_case_fails:
        return replace(found, command=target.rerun)
    if not from_json:
        return replace(found, replayable=command is not None)
    if command is None:
        return replace(found, command=f"refine.check({spec.name!r}, function, input={found.input!r})")
    written = shlex.join(["refine", *command, "--input", json.dumps(found.input)])
    return replace(found, command=written, replayable=True)


def _fails_from_json(failure: Failure, with_recipe: bool) -> bool:
    """Whether the input still fails once it has been written as JSON and read back."""
    runner, original = failure.runner, failure.trial.input
    domain, limits = runner.spec.domain, runner.limits
    data = json.loads(json.dumps(domain.codec.to_json(original, limits)))
    try:
        input = domain.codec.restore(data, domain.codec.recipe(original) if with_recipe else None, limits)
        if domain.key(input) == domain.key(original):
            return True
        return not runner.spec.contract(input) and runner.isolated().attempt(input).fails
    except RefineError:
        return False


def _check_command(spec: Spec, target: Target) -> list[str] | None:
    """The arguments of `refine` that check the target against the spec, if a command can load both."""
    source = spec_source(spec)
    modules = [spec.module, getattr(target.implementation, "__module__", None)]
    if not target.loadable or not (spec.built_in or source) or ("__main__" in modules and _runs_on_import()):
        return None
    return ["check", source or spec.name, target.name, *target.options.flags()]


def _runs_on_import() -> bool:
    """Whether importing the running script would run it all again."""
    file = getattr(sys.modules["__main__"], "__file__", None)
    return not file or b"__name__" not in Path(file).read_bytes()


def _command_may_differ(target: Target) -> bool:
    """Whether the rerun command might behave unlike a fresh worker, and so has to be tried."""
    if target.rerun:  # A test run may have its own import path.
        return True
    return target.language == PYTHON and not (hash_seed_is_fixed() or target.options.in_process)


def fails_as_a_command(arguments: list[str], data: Any) -> bool:
    """Run `refine` on the input. Its process differs from this one in its hash seed and in its imports."""
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        json.dump(data, file)
        file.flush()
        whole = [sys.executable, "-m", "refine", *arguments, "--input", f"@{file.name}", "--json"]
        try:
            done = subprocess.run(
                whole, stdin=subprocess.DEVNULL, capture_output=True, timeout=_COMMAND_SECONDS
            )
        except (OSError, subprocess.TimeoutExpired):
            return False
    return done.returncode == 1 and b'"violates"' in done.stdout
