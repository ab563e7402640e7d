"""docs/api.md has an entry and an example for each public name, and the examples are true."""

import doctest
import importlib
import re
from pathlib import Path

import pytest

from refine.inputs.domain import Domain
from refine.project import registry

PAGE = Path(__file__).parent.parent / "docs/api.md"
TEXT = PAGE.read_text()
BLOCK = re.compile(r"```pycon\n(.*?)```", re.S)
EXAMPLES = doctest.DocTestParser().get_examples("\n".join(BLOCK.findall(TEXT)))
USES = "".join(each.source for each in EXAMPLES if not each.source.startswith(("from ", "import ")))
ENTRIES = "\n".join(re.findall(r"^### .*|^\| `.*?` \|", BLOCK.sub("", TEXT), re.M))
"""The headings, and the first cell of each row of a table."""


def exported(module):
    return importlib.import_module(module).__all__


def domains(module):
    return [name for name, each in vars(importlib.import_module(module)).items() if isinstance(each, Domain)]


def within(owner, names):
    return [f"{owner}.{name}" for name in names]


REPORT = "spec target language verdict cases seconds seed notes unjudged counterexample counterexamples"
PUBLIC = {
    "refine": exported("refine"),
    "program": exported("refine.program"),
    "oracle": exported("refine.oracle"),
    "logic": exported("refine.logic"),
    "rules": within("rules", exported("refine.logic.rules")),
    "text": domains("refine.spec.text"),
    "graphs": exported("refine.spec.graphs"),
    "spec": [".strategy", ".assert_allows"],
    "report": within("report", REPORT.split()),
    "counterexample": within("counterexample", ["kind", "input", "result", "file", "script", "interleaving"]),
}


def missing(names, text):
    return [name for name in names if not re.search(rf"(?<!\.)\b{re.escape(name)}\b", text)]


@pytest.mark.parametrize("group", PUBLIC)
def test_each_public_name_has_an_entry_and_an_example(group):
    assert missing(PUBLIC[group], ENTRIES) == []
    assert missing(PUBLIC[group], USES) == []


def test_the_examples_print_what_the_page_shows(monkeypatch):
    monkeypatch.setattr(registry, "_registrations", list(registry._registrations))
    unfenced = re.sub(r"^```.*", "", TEXT, flags=re.M)
    test = doctest.DocTestParser().get_doctest(unfenced, {"__name__": "api_page"}, PAGE.name, str(PAGE), 0)
    output = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    failed, attempted = runner.run(test, out=output.append)
    assert not failed, "".join(output)
    assert attempted == len(EXAMPLES)
