"""pytest items for implementations and for claims. It imports the harness only if a test module did."""

import sys
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from .logic.argument import Claim
    from .run.fuzzing.loop import Jobs
    from .run.plan import Plan
    from .run.registry import Registration

_FUZZER = "refine-fuzzer"


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("refine").addoption
    add("--refine-seed", type=int, metavar="N", help="repeat the cases of an earlier run")
    add("--refine-seconds", type=float, metavar="S", help="check each implementation for this long")
    add("--refine-fuzz", type=float, metavar="S", help="fuzz for this long in all, on every xdist worker")
    add("--refine-shard", metavar="I/N", help="take this part of the inputs, counting from 1")
    add("--refine-corpus", metavar="DIR", help="the folder of saved cases (default: .refine in the rootdir)")
    add("--refine-max-size", type=int, metavar="N", help="the longest text, or the most vertices")
    add("--refine-alphabet", metavar="CHARS", help="use only these characters in texts")
    add("--refine-in-process", action="store_true", help="use no worker, so that a debugger works")


def _plan(config: pytest.Config) -> "Plan":
    from .domains.limits import Limits
    from .run.plan import Plan, read_shard, seed_or_new

    option, fuzzing = config.option, config.option.refine_fuzz is not None
    return Plan(
        Limits(option.refine_max_size, option.refine_alphabet),
        seed_or_new(option.refine_seed),
        option.refine_fuzz if fuzzing else option.refine_seconds,
        partition=read_shard(option.refine_shard),
        guided=fuzzing,
        root=str(config.rootpath),
    )


def _folder(config: pytest.Config) -> Path:
    given: str | None = config.option.refine_corpus
    return config.invocation_params.dir / given if given else config.rootpath / ".refine"


def pytest_configure(config: pytest.Config) -> None:
    if config.option.refine_fuzz is None:
        return
    from .errors import RefineError
    from .report.progress import FuzzProgress
    from .run.corpus import Corpus
    from .run.fuzzing.xdist import Controller, Remote

    if hasattr(config, "workerinput"):
        config.pluginmanager.register(Remote(_jobs), _FUZZER)
        return
    if config.option.refine_in_process:
        raise pytest.UsageError("fuzzing needs a worker. Leave out --refine-in-process.")
    try:
        config.pluginmanager.register(
            Controller(_jobs, _plan(config), Corpus(_folder(config)), FuzzProgress), _FUZZER
        )
    except RefineError as error:
        raise pytest.UsageError(str(error)) from None


def _jobs(session: pytest.Session) -> "Jobs":
    def skipped(item: pytest.Item) -> bool:
        conditions = (each for mark in item.iter_markers("skipif") for each in mark.args)
        return bool(item.get_closest_marker("skip")) or any(each is True for each in conditions)

    items = (item for item in session.items if isinstance(item, Refinement) and not skipped(item))
    return {item.nodeid: (item.registration.spec, item.registration.target) for item in items}


class Refinement(pytest.Item):
    def __init__(self, *, registration: "Registration", **keywords: Any) -> None:
        super().__init__(**keywords)
        self.registration = registration
        marks = getattr(registration.target.implementation, "pytestmark", [])
        self.own_markers.extend(marks)
        self.keywords.update({mark.name: mark for mark in marks})

    def runtest(self) -> None:
        if fuzzer := self.config.pluginmanager.get_plugin(_FUZZER):
            verdicts = fuzzer.orders.verdicts or {}
            passed, text, caveats = verdicts.get(self.nodeid, (False, "it was not fuzzed", []))
            if passed:
                _note_caveats(self, caveats)
        else:
            passed, text = self._check()
        if not passed:
            pytest.fail(text, pytrace=False)
        self.user_properties.append(("refine", text))

    def _check(self) -> tuple[bool, str]:
        from .errors import RefineError
        from .report.text import describe
        from .run.corpus import Corpus
        from .run.single import run_check

        target, corpus = self.registration.target, Corpus(_folder(self.config))
        if self.config.option.refine_in_process:
            target = replace(target, options=replace(target.options, in_process=True))
        try:
            report = run_check(self.registration.spec, target, _plan(self.config), corpus)
        except RefineError as error:
            return False, str(error)
        finally:
            self.user_properties += [("refine-corpus", problem) for problem in corpus.problems]
        return bool(report), describe(report)

    def reportinfo(self) -> tuple[Any, int, str]:
        return self.path, 0, self.name


class Verification(pytest.Item):
    def __init__(self, *, claim: "Claim", **keywords: Any) -> None:
        super().__init__(**keywords)
        self._claim = claim

    def runtest(self) -> None:
        from .errors import RefineError

        try:
            outcome = self._claim.outcome()
        except RefineError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        if not outcome:
            pytest.fail(str(outcome), pytrace=False)

    def reportinfo(self) -> tuple[Any, int, str]:
        return self.path, 0, self.name


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    """Any test may run a check, through `assert_refines` for one."""
    try:
        yield
    finally:
        weak_passes = getattr(sys.modules.get("refine.run.single"), "weak_passes", None)
        while weak_passes:
            _note_caveats(item, weak_passes.popleft().caveats)


def _note_caveats(item: pytest.Item, caveats: Sequence[str]) -> None:
    item.user_properties += [("refine-caveat", f"{item.nodeid}: {each}") for each in caveats]


def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    reports = (report for group in terminalreporter.stats.values() for report in group)
    stated = [each for report in reports for each in getattr(report, "user_properties", ())]
    lines = [text for name, text in stated if name in ("refine-corpus", "refine-caveat")]
    if fuzzer := config.pluginmanager.get_plugin(_FUZZER):
        lines += [text.partition("\n")[0] for name, text in stated if name == "refine"]
        lines += getattr(fuzzer, "problems", [])
    if lines:
        from .report.text import printable

        terminalreporter.section("refine")
        for line in dict.fromkeys(lines):
            terminalreporter.line(printable(line))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(
    collector: pytest.Collector,
) -> Generator[None, pytest.CollectReport, pytest.CollectReport]:
    report = yield
    if report.passed and isinstance(collector, pytest.Module):
        if "refine.run.registry" in sys.modules:
            report.result.extend(_refinements(collector))
        if "refine.logic" in sys.modules:
            report.result.extend(_verifications(collector))
    return report


def _refinements(module: pytest.Module) -> Iterator[pytest.Item]:
    from .run.registry import registered_in

    names: list[str] = []
    for each in registered_in(module.obj.__name__):
        function = each.target.name.rpartition(":")[2]
        names.append(f"{function}[{each.spec.name}]")
        twins = names.count(names[-1])
        name = names[-1] if twins == 1 else f"{function}[{each.spec.name}-{twins}]"
        yield Refinement.from_parent(module, name=name, registration=each)


def _verifications(module: pytest.Module) -> Iterator[pytest.Item]:
    from .logic import Argument

    for argument in dict.fromkeys(each for each in vars(module.obj).values() if type(each) is Argument):
        for claim in argument:
            name = f"{argument.name}[{claim.group}/{claim.name}]"
            yield Verification.from_parent(module, name=name, claim=claim)
