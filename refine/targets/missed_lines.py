"""Finding the lines of an implementation's source file that never ran, for `--coverage`."""

import ast
import atexit
import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cffi import FFI

from ..c.building.compiling import DUMP
from ..errors import RefineError
from ..worker import environment

Missed = Callable[[], list[int]]


def watch_python(source: str | None) -> Missed:
    """Start measuring a Python file, and give a function that lists its missed lines.

    Only function bodies count: the rest of the file ran when it was imported.
    """
    import coverage

    if not source or not os.path.isfile(source):
        raise RefineError("--coverage needs the implementation's source file, and it has none. Leave it out.")
    measure = coverage.Coverage(data_file=None, config_file=False, include=[f"*/{Path(source).name}"])
    measure.start()

    def missed() -> list[int]:
        measure.stop()
        functions = [
            node
            for node in ast.walk(ast.parse(Path(source).read_bytes()))
            if isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef))
        ]
        bodies = {
            line for node in functions for line in range(node.body[0].lineno, (node.end_lineno or 0) + 1)
        }
        return sorted(bodies.intersection(measure.analysis2(source)[3]))

    return missed


def watch_c(library: str, source: str | None) -> Missed:
    """Give a function that lists the missed lines of a C file, whose library was built for coverage."""
    if source is None or not shutil.which("gcov"):
        raise RefineError("--coverage needs C source, gcc and gcov. Install them, or leave it out.")

    loader = FFI()
    loader.cdef(f"void {DUMP}(void);")
    opened = loader.dlopen(library)

    def dump(folder: str) -> None:
        """The counts go to a folder of this run's own, so that runs which share a build do not mix."""
        with environment.lending({"GCOV_PREFIX": folder, "GCOV_PREFIX_STRIP": "1000"}):
            getattr(opened, DUMP)()

    @atexit.register
    def discard() -> None:
        """Counts that were never dumped would be written into the build cache at the exit."""
        with tempfile.TemporaryDirectory() as scratch:
            dump(scratch)

    def missed() -> list[int]:
        with tempfile.TemporaryDirectory() as scratch:
            dump(scratch)
            for notes in Path(library).with_suffix(".notes").iterdir():
                shutil.copy(notes, scratch)
            counts = [f"./{each.name}" for each in Path(scratch).glob("*.gcda")]
            output = subprocess.run(
                ["gcov", "--json-format", "--stdout", *counts], cwd=scratch, capture_output=True
            ).stdout
        files: list[Any] = [each for line in output.splitlines() for each in json.loads(line)["files"]]
        lines = [
            line for each in files if Path(each["file"]) == Path(source).resolve() for line in each["lines"]
        ]
        if not lines:
            raise RefineError(
                "gcov could not read this compiler's counts. Set CC=gcc, or leave out --coverage."
            )
        return sorted(
            {line["line_number"] for line in lines} - {line["line_number"] for line in lines if line["count"]}
        )

    return missed
