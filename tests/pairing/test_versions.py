"""A reference takes hints from the implementation, and may be an older version of it."""

import math
from pathlib import Path

import pytest

from refine import RefineError, check
from refine.errors import SpecError
from refine.python.layouts import can_hold, rebuilt

SHAPES = """
import enum
from dataclasses import dataclass

Color = enum.Enum("Color", "{colors}", module=__name__)

@dataclass(frozen=True)
class Point:
    x: int
    color: Color
"""
CODE = """
def turned(p{hint}):
    assert isinstance(p, Point)
    return [Point(-p.x, Color.GREEN)] if p.color is Color.RED else {{p.color: p}}

def first(p{hint}):
    return list(Color)[0]
"""


pytestmark = pytest.mark.usefixtures("enough_cases")


def checked(reference, code, **options):
    return check(reference, code, seed=1, seconds=0.2, corpus=None, **options)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def test_hints_come_from_the_implementation_one_by_one():
    def repeated(word: str, times):
        assert times < 9
        return word * times

    def twice_at_most(text, count: int):
        return text * min(count, 2)

    assert checked(repeated, twice_at_most).counterexample.input["times"] == 3
    with pytest.raises(SpecError, match="no type hint for times"):
        checked(repeated, lambda text, count: text)


@pytest.mark.slow
def test_a_built_in_takes_the_parameters_of_the_implementation():
    def larger(a: int, b: int):
        return a if a > b else b

    def ascending(xs: list[int], reverse: bool = False):
        return sorted(xs)

    assert checked(max, larger) and not checked(math.gcd, larger)
    assert checked(sorted, ascending).counterexample.input["reverse"] is True


def test_an_optional_parameter_that_the_implementation_lacks_is_left_out():
    def ordered(xs: list[int], reverse: bool = False):
        return sorted(xs, reverse=reverse)

    report = checked(ordered, lambda xs: sorted(xs))
    assert report and "nothing was passed for the reference's reverse" in str(report)
    with pytest.raises(RefineError, match="the reference itself"):
        checked(ordered, ordered)


def test_an_instance_of_another_layout_is_made_again_only_if_nothing_is_lost():
    class Old:
        def __init__(self, text):
            self._number = int(text)

        number = property(lambda self: self._number)

    class New:
        def __init__(self, text):
            self._digits = text

        number = property(lambda self: int(self._digits) % 100)

        def __str__(self):
            return self._digits

    assert not can_hold(Old, New("7")) and rebuilt(New("7"), Old).number == 7
    with pytest.raises(RefineError, match="differs in number"):
        rebuilt(New("700"), Old)
    hiding = New("7")
    hiding._sign = -1
    with pytest.raises(RefineError, match="make it again"):
        rebuilt(hiding, Old)


@pytest.mark.slow
def test_each_version_has_its_own_classes(cli):
    old, new = SHAPES.format(colors="RED GREEN"), SHAPES.format(colors="GREEN RED")
    write({"old.py": old + CODE.format(hint=""), "new.py": new + CODE.format(hint=": Point")})
    assert cli("check", "old.py:turned", "new.py:turned", "--seconds=0.2").returncode == 0
    assert cli("check", "old.py:first", "new.py:first").returncode == 1
    assert cli("replay", *Path(".refine").glob("failure-*")).returncode == 1


@pytest.mark.slow
def test_the_methods_of_a_new_class_are_given_its_own_enums(cli):
    counter = """
class Counter:
    def __init__(self, first: Color): self.reds = int(first is Color.RED)
    def add(self, color: Color) -> int:
        self.reds += color is Color.RED
        return self.reds
"""
    write(dict.fromkeys(("old.py", "new.py"), SHAPES.format(colors="RED GREEN") + counter))
    assert cli("check", "old.py:Counter", "new.py:Counter", "--seconds=0.5").returncode in (0, 3)


@pytest.mark.slow
def test_a_module_that_the_reference_would_import_later_from_the_new_version_is_refused(cli):
    lib = "def f(x: int):\n    import step\n    return x + step.STEP"
    write({"old/lib.py": lib, "old/step.py": "STEP = 1", "lib.py": lib, "step.py": "STEP = 2"})
    done = cli("check", "old.lib:f", "lib:f")
    assert done.returncode == 2 and "should be old/step.py" in done.stderr


@pytest.mark.slow
def test_each_version_has_its_own_modules(cli):
    for version, colors in (("old", "RED GREEN"), ("new", "GREEN RED")):
        shapes, code = SHAPES.format(colors=colors), CODE.format(hint=": Point")
        write({f"{version}/shapes.py": shapes, f"{version}/lib.py": f"from shapes import *\n{code}"})
        write({f"{version}/pkg/__init__.py": "", f"{version}/pkg/shapes.py": shapes})
        write({f"{version}/pkg/lib.py": f"from pkg.shapes import *\n{code}"})
    assert cli("check", "old/lib.py:first", "new/lib.py:first").returncode == 1
    assert cli("check", "old/pkg/lib.py:first", "new/pkg/lib.py:first").returncode == 1
    assert cli("check", "../old/pkg/lib.py:first", "pkg.lib:first", cwd="new").returncode == 1
    assert cli("check", "old/pkg/lib.py:turned", "new/pkg/lib.py:turned", "--seconds=0.2").returncode == 0
    done = cli("check", "old/pkg/lib.py:first", "new/pkg/lib.py:first", "--in-process")
    assert done.returncode == 2 and "each have a module pkg" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    "imports",
    [
        "from parts.step import STEP",
        "sys.path.append(os.path.dirname(__file__) + '/parts'); from step import *",
    ],
)
def test_each_version_has_its_own_folder_of_modules(cli, imports):
    for version, step in (("old", 1), ("new", 2)):
        write({f"{version}/lib.py": f"import os, sys\n{imports}\ndef f(x: int): return x + STEP"})
        write({f"{version}/parts/step.py": f"STEP = {step}"})
    assert cli("check", "old/lib.py:f", "new/lib.py:f").returncode == 1


@pytest.mark.slow
def test_both_versions_may_rely_on_one_module_to_extend_the_path(cli):
    write({"context.py": "import sys; sys.path.insert(0, 'src')", "src/step.py": "STEP = 1"})
    lib = "import context, step\ndef f(x: bool): return x + step.STEP"
    write({"old.py": lib, "new.py": lib})
    assert cli("check", "old.py:f", "new.py:f").returncode == 0


@pytest.mark.slow
def test_a_renamed_copy_that_imports_from_the_new_package_is_refused(cli):
    for package, step in (("pkg_old", 1), ("pkg", 2)):
        write({f"{package}/__init__.py": "", f"{package}/step.py": f"STEP = {step}"})
        write({f"{package}/lib.py": "from pkg import step\ndef f(x: int): return x + step.STEP"})
    done = cli("check", "pkg_old/lib.py:f", "pkg/lib.py:f")
    assert done.returncode == 2 and "imports pkg.step and not its own copy" in done.stderr


@pytest.mark.slow
def test_under_pytest_a_shared_import_is_refused_and_inputs_are_no_fixtures(pytester):
    lib = "import helper\ndef f(x: int): return helper.f(x)\n"
    write({"old/lib.py": lib, "old/helper.py": "f = abs", "helper.py": "f = int"})
    write({"f.c": "int f(signed char x) { return -x; }"})
    tests = """
import helper
from refine import implements

@implements("old/lib.py:f")
def test_old(x): return helper.f(x)

@implements("f.c:f", no_sanitizers=True)
def test_c(number, tmp_path): return -number

@implements(lambda x: -x)
def test_unhinted(number: int, tmp_path): return -number
"""
    write({"test_it.py": tests})
    result = pytester.runpytest_subprocess("--refine-seconds=0.2")
    result.assert_outcomes(passed=2, failed=1)
    assert "would run the same code" in result.stdout.str()


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["", "vendor/"])
def test_a_module_that_the_new_version_has_deleted_is_missing(cli, folder):
    lib = "import os, sys\nsys.path.insert(0, os.path.dirname(__file__) + '/vendor')\nimport step\n"
    lib += "def f(x: bool): return x + step.STEP"
    write({"old/lib.py": lib, f"old/{folder}step.py": "STEP = 1", "new/lib.py": lib})
    ran = cli("check", "old/lib.py:f", "new/lib.py:f")
    assert ran.returncode == 2
    assert "No module named 'step'" in ran.stderr


@pytest.mark.slow
def test_a_file_in_a_package_may_import_its_neighbour_by_its_bare_name(cli):
    write({"old.py": "def f(x: bool): return +x", "pkg/__init__.py": "", "pkg/step.py": "f = abs"})
    write({"pkg/new.py": "from step import f"})
    assert cli("check", "old.py:f", "pkg/new.py:f").returncode == 0
