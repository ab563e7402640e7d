"""What the second release saved still opens. The files are its own, and are never edited."""

import runpy
import shutil
from pathlib import Path

import pytest

from refine.inputs.limits import Limits
from refine.options import Options
from refine.project.corpus import read_case
from refine.project.narrowed import narrowed

STORED = Path(__file__).parent.parent / "inputs"
FILES = sorted([*STORED.glob("format-1-recipes/*.json"), *STORED.glob("format-2/*.json")])


@pytest.fixture(scope="module")
def specs():
    return runpy.run_path(str(STORED / "stored_specs.py"))


def test_each_kind_of_recipe_has_a_fixture():
    keys = {key for file in FILES for key in read_case(file).recipe or ()}
    assert keys >= {"choices", "blob", "bytes", "seed", "strategies"}


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_the_input_is_restored_whole(specs, file):
    case = read_case(file)
    codec = narrowed(specs[case.spec.upper()], Options(**case.options)).domain.codec
    assert codec.to_json(codec.restore(case.input, case.recipe, Limits()), Limits()) == case.input


@pytest.mark.parametrize(
    "file", [each for each in FILES if "counter" in each.name], ids=lambda file: file.stem
)
def test_a_saved_script_and_a_saved_schedule_fail_again(cli, file):
    shutil.copy(STORED / "stored_specs.py", ".")
    done = cli("replay", str(file))
    assert (done.returncode, done.stdout.split()[0]) == (1, "violates")
