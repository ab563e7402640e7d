import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
RECIPES = dict(part.split("\n", 1) for part in (ROOT / "docs/recipes.md").read_text().split("\n## ")[1:])
PAGES = {
    name: (ROOT / f"{name}.md").read_text()
    for name in ("README", "docs/tutorial", "docs/objects", "docs/threads")
}
PAGES["CONTRIBUTING"] = (ROOT / "CONTRIBUTING.md").read_text().partition("## Adding a domain")[2]
BRIEFLY = {"refine": " --seconds 0.1", "pytest": " --refine-seconds 0.1"}


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.S)


def lines_of(output):
    """Without what depends on the seed or the clock."""
    return [re.sub(r"  \(.* seed \d+\)$| in [\d.]+s$", "", line) for line in output.splitlines()]


@pytest.mark.parametrize("name", PAGES | RECIPES)
@pytest.mark.slow
def test_each_command_prints_what_the_page_shows(name):
    text = (PAGES | RECIPES)[name]
    for program in {"rustc", "node"} & set(re.findall(r"\w+", "".join(blocks(text, "console")))):
        if not shutil.which(program):
            pytest.skip(f"there is no {program}")
    for content, file, more in re.findall(r"```\w+\n((?:#|//) (\S+\.\w+)(, continued)?\n.*?)```", text, re.S):
        Path(file).write_text(Path(file).read_text() + content if more else content)
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for exchange in "".join(blocks(text, "console")).split("$ ")[1:]:
        command, *shown = lines_of(exchange)
        fails = exchange.partition("\n")[2].startswith("violates")
        command += "" if fails else BRIEFLY.get(command.split()[0], "")
        done = subprocess.run(command, shell=True, env=os.environ | path, capture_output=True, text=True)
        assert done.returncode == fails, done.stdout + done.stderr
        assert [line for line in lines_of(done.stdout) if line in shown] == shown


@pytest.mark.parametrize(
    ("page", "outcomes"),
    [
        ("checking", {"passed": 4}),
        ("pytest", {"passed": 5}),
        ("specs", {"passed": 4, "xfailed": 1}),
        ("invariants", {"passed": 7}),
    ],
)
@pytest.mark.slow
def test_the_examples_run(pytester, page, outcomes):
    text = (ROOT / f"docs/{page}.md").read_text()
    pytester.makefile(".c", slices="".join(blocks(text, "c")))
    pytester.makepyfile("\n".join(blocks(text, "python")))
    seconds = "1" if page == "specs" else "0.1"
    pytester.runpytest_subprocess("--refine-seconds", seconds, "--refine-seed=1").assert_outcomes(**outcomes)


def test_every_link_within_the_docs_leads_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        prose = re.sub(r"```.*?```|`[^`\n]*\]\([^`\n]*`", "", page.read_text(), flags=re.S)
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name} links to {file}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
                assert anchor in anchors, f"{page.name} links to {file}#{anchor}"
