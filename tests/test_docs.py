import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S)


def test_the_readme_report_is_real_and_its_command_reproduces_it(cli):
    Path("walk.py").write_text(*blocks("README.md", "python"))
    command, *shown = blocks("README.md", "console")[0].splitlines()
    done = cli(*shlex.split(command)[2:])
    assert (done.returncode, done.stdout.splitlines()[1:], done.stderr) == (1, shown[1:], "")
    again = cli(*shlex.split(shown[-1])[2:])
    assert (again.returncode, again.stdout.splitlines()[1:6]) == (1, shown[1:6])


@pytest.mark.parametrize(
    ("page", "outcomes"),
    [("checking", {"passed": 6}), ("specs", {"passed": 3, "xfailed": 1}), ("invariants", {"passed": 4})],
)
def test_the_examples_run(pytester, page, outcomes):
    pytester.makefile(".c", slices="".join(blocks(f"docs/{page}.md", "c")))
    pytester.makepyfile("\n".join(blocks(f"docs/{page}.md", "python")))
    seconds = "0.2" if page == "checking" else "1"
    pytester.runpytest_subprocess("--refine-seconds", seconds, "--refine-seed=1").assert_outcomes(**outcomes)
