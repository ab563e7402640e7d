"""Uses of `implements` that become no test. Each fails the run, unless it may be meant for `refine check`."""

from collections import defaultdict
from typing import Any

import pytest

from ..project.registry import Registration, is_from_an_import, take_unchecked

REGISTRATION = pytest.StashKey[Registration]()
"""The key under which the item of a refinement has the registration that it was made of."""
COLLECTED = pytest.StashKey[list[str]]()
"""The key under which the session has the names of the modules that were searched for tests."""


class Unchecked(pytest.Item):
    """A test that fails, in the place of one that could not be made of a registration."""

    def __init__(self, *, registration: Registration, message: str, **keywords: Any) -> None:
        super().__init__(**keywords)
        self.registration, self._message = registration, message

    def runtest(self) -> None:
        pytest.fail(self._message, pytrace=False)

    def reportinfo(self) -> tuple[Any, int | None, str]:
        return self.path, None, self.name


def stray_method(module: pytest.Module, registration: Registration, name: str) -> Unchecked:
    """The failing test for a method that no test class of its module has."""
    cause = (
        "pytest collects no class with this method. Make it a plain method, with a name of its own, of a "
        "TestCase or of a class Test... without __init__. Any decorator above it must keep __wrapped__"
    )
    return _failing(module, name, registration, _message(registration, cause))


def _made_too_late(registration: Registration) -> str:
    """The error for a registration that a test, a fixture or a hook has made."""
    cause = (
        "only one that runs as a test module is imported becomes a test. "
        "Move it to the top of the module, or call assert_refines here"
    )
    return _message(registration, cause)


def account_for(session: pytest.Session, items: list[pytest.Item]) -> list[str]:
    """Once all is collected, make `items` fail for each registration that is lost.

    Gives notes on the modules that were only imported. Their registrations may be there for `refine check`.
    """
    tested = {id(item.stash[REGISTRATION]) for item in items if REGISTRATION in item.stash}
    # A class in another module may have inherited a stray method.
    items[:] = [
        each for each in items if not (isinstance(each, Unchecked) and id(each.registration) in tested)
    ]
    collected, lost, imported = session.stash.get(COLLECTED, []), [], []
    for each in take_unchecked():
        if id(each) in tested or each.module in collected:
            continue
        if not is_from_an_import(each):
            lost.append((each, _made_too_late(each)))
        elif each.module.rpartition(".")[2] == "conftest":
            lost.append((each, _message(each, "pytest collects no conftest.py. Move it to a test module")))
        else:
            imported.append(each)
    for each, message in lost:
        items.append(_failing(session, f"{each.target.name}[{each.spec.name}]", each, message))
    return _notes_on_imported(imported)


def account_for_test(item: pytest.Item, registrations: list[Registration]) -> list[str]:
    """The errors for what was registered while a test ran. What it only imported is noted in the summary."""
    imported = [each for each in registrations if is_from_an_import(each)]
    item.user_properties += [("refine-caveat", each) for each in _notes_on_imported(imported)]
    return [_made_too_late(each) for each in registrations if not is_from_an_import(each)]


def _notes_on_imported(registrations: list[Registration]) -> list[str]:
    """For each of the user's modules, a note that names the implementations of which no test was made."""
    names = defaultdict[str, list[str]](list)
    for each in registrations:
        names[each.module].append(each.target.name.rpartition(":")[2])
    return [
        f"@implements made no test of {', '.join(dict.fromkeys(names[module]))} in the module {module}, "
        "which pytest imported but did not collect"
        for module in names
        if not module.startswith("refine.impl.")
    ]


def _failing(parent: pytest.Collector, name: str, registration: Registration, message: str) -> Unchecked:
    return Unchecked.from_parent(parent, name=name, registration=registration, message=message)


def _message(registration: Registration, cause: str) -> str:
    name = registration.target.name.rpartition(":")[2]
    return f"{registration.place}: @implements checks nothing for {name}: {cause}."
