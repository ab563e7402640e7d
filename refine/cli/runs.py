"""The commands that run implementations: check, fuzz and replay."""

import contextlib
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

from ..checking.plan import Plan, read_shard, seed_or_new
from ..checking.verdict import Report
from ..errors import RefineError, require_file
from ..inputs.limits import Limits
from ..options import MOST_THREADS, Options
from ..pairing.paired import has_own_inputs
from ..project.applicable import require_applicable
from ..project.corpus import Corpus, read_case
from ..project.job import read_given
from ..project.narrowed import narrowed
from ..project.registry import find_spec, is_a_sample, select
from ..project.replay import recorded_spec, recorded_target
from ..project.several import Checks, usable_cores
from ..report.json_form import entry
from ..report.progress import FuzzProgress, LiveLine
from ..report.terminal import shown
from ..report.text import Detail, printable
from .console import answer_with, complain, exit_status, read_json

_MOST_WORKERS = 1024


def check_command(arguments: Namespace) -> int:
    pairs, plan = select(arguments.spec, arguments.targets, _options(arguments)), _plan(arguments)
    present, jobs = _presenter(arguments, len(pairs)), _jobs(arguments)
    if arguments.input is None:
        with _corpus(arguments) as corpus:
            return _conclude(
                arguments, _with_progress(Checks(pairs, plan, corpus, present), jobs), len(pairs)
            )
    if arguments.spec is None:
        raise RefineError("--input belongs to one spec. Name it: refine check SPEC --input JSON.")
    plan = replace(plan, given=read_json("--input", arguments.input))
    for spec, target in pairs:
        if has_own_inputs(spec):
            domain = narrowed(spec, Options(threads=target.options.threads)).domain
            domain.codec.from_json(plan.given, plan.limits)
    return _conclude(arguments, _with_progress(Checks(pairs, plan, None, present), jobs), len(pairs))


def fuzz_command(arguments: Namespace) -> int:
    from ..fuzz.standalone import fuzz

    plan = replace(_plan(arguments), partition=read_shard(arguments.shard), guided=True)
    local = 0 if arguments.tx and arguments.jobs is None else _jobs(arguments, least=0 if arguments.tx else 1)
    with _corpus(arguments) as corpus:
        gateways = ["popen"] * local + arguments.tx
        results = fuzz(
            arguments.spec, arguments.targets, _options(arguments), plan, corpus, gateways, FuzzProgress
        )
        present = _presenter(arguments, len(results))
        presented = (each if isinstance(each, str) else present(each) for each in results)
        return _conclude(arguments, presented, len(results))


def replay_command(arguments: Namespace) -> int:
    require_file(arguments.file)
    case = read_case(Path(arguments.file))
    name = arguments.spec_name or recorded_spec(case)
    if ":" in name:
        print(printable(f"loading the spec {name}"), file=sys.stderr)
    spec, plan = (
        find_spec(name),
        Plan(Limits(), case.seed or 0, None, case.input, case.recipe, replaying=True),
    )
    try:
        if has_own_inputs(spec):
            threads = MOST_THREADS if case.has_threads else None
            read_given(narrowed(spec, Options(threads=threads)), plan, Limits())
    except RefineError as error:
        raise RefineError(f"{case.file} does not hold an input of {spec.name}: {error}") from None
    targets = [recorded_target(case, spec, name, _options(arguments)) for name in arguments.targets or [None]]
    require_applicable(_options(arguments), targets, [spec])
    for target in targets:
        flags = "".join(f" {flag}" for flag in target.options.flags())
        print(printable(f"replaying {case.file}: {spec.name} on {target.name}{flags}"), file=sys.stderr)

    present = _presenter(arguments, len(targets))

    def with_file(report: Report) -> _Shown:
        if not report.counterexample:
            return present(report)
        found = report.counterexample.stored_as(case.file)
        return present(replace(report, counterexample=found, counterexamples=(found,)))

    checks = Checks([(spec, each) for each in targets], plan, None, with_file)
    return _conclude(arguments, _with_progress(checks, jobs=1), len(targets))


def _options(arguments: Namespace) -> Options:
    given = vars(arguments)
    return Options(**{each.name: given[each.name] for each in fields(Options) if each.name in given})


def _plan(arguments: Namespace) -> Plan:
    return Plan(
        Limits(arguments.max_size, arguments.alphabet), seed_or_new(arguments.seed), arguments.seconds
    )


@contextlib.contextmanager
def _corpus(arguments: Namespace) -> Iterator[Corpus]:
    """The corpus. Its problems are printed at the start, and any new ones at the end."""
    corpus = Corpus(arguments.corpus)
    at_first = len(corpus.problems)
    for problem in corpus.problems:
        complain(problem)
    yield corpus
    for problem in corpus.problems[at_first:]:
        complain(problem)


class _Shown(NamedTuple):
    """A report in the forms that the command was asked for."""

    verdict: str
    is_a_sample: bool
    text: str
    entry: dict[str, Any] | None
    section: str


def _presenter(arguments: Namespace, count: int) -> Callable[[Report], _Shown]:
    detail = _detail(arguments, count)

    def present(report: Report) -> _Shown:
        section = ""
        if getattr(arguments, "html", None):
            from ..report import html

            section = html.section(report)
        text, json_entry = (
            ("", entry(report)) if arguments.json else (shown(report, sys.stdout, detail), None)
        )
        return _Shown(report.verdict, is_a_sample(report.target), text, json_entry, section)

    return present


def _detail(arguments: Namespace, count: int) -> Detail:
    if arguments.verbose:
        return Detail.ALL
    return Detail.CAVEATS if count > 1 and not getattr(arguments, "coverage", False) else Detail.PLAIN


def _jobs(arguments: Namespace, least: int = 1) -> int:
    jobs: int = usable_cores() if arguments.jobs is None else arguments.jobs
    if not least <= jobs <= _MOST_WORKERS:
        raise RefineError(f"-j is {jobs}. Give a number of workers from 1 to {_MOST_WORKERS}.")
    return jobs


def _with_progress(checks: Checks[_Shown], jobs: int) -> Iterator[_Shown | str]:
    def progress(index: int, cases: int) -> None:
        spec, target = checks.pairs[index]
        if not target.options.in_process:  # A debugger may want the terminal.
            line.show(f"checking   {spec.name}  {target.name}  {cases:,} cases")

    with contextlib.closing(LiveLine()) as line:
        for result in checks.results(jobs, progress):
            line.close()
            yield result


def _conclude(arguments: Namespace, results: Iterable[_Shown | str], expected: int) -> int:
    """Print each result as it comes, and give the exit status."""
    reports, errors = list[_Shown](), list[str]()
    for result in results:
        if isinstance(result, str):
            if result not in errors:
                complain(result)
            errors.append(result)
        else:
            reports.append(result)
            if not arguments.json:
                print(result.text, flush=True)
    verdicts, total = Counter(report.verdict for report in reports), len(reports) + len(errors)
    if total < expected:
        complain(f"interrupted, so {expected - total} of the {expected} checks were not made")
    if getattr(arguments, "html", None) and (error := _write_page(arguments.html, reports)):
        complain(error)
        errors.append(error)
    if arguments.json:
        answer_with(checks=[report.entry for report in reports])
    elif total > 1:
        counts = [f"{verdict}: {count}" for verdict, count in verdicts.items()]
        counts += [f"errors: {len(errors)}"] if errors else []
        has_details = _detail(arguments, expected) is Detail.CAVEATS and "refines" in verdicts
        print("\n" + ", ".join(counts) + ("; -v gives the details" if has_details else ""))
    _point_out_samples(arguments, reports)
    return exit_status(verdicts["violates"], len(errors), verdicts["undecided"] or total < expected)


def _point_out_samples(arguments: Namespace, reports: list[_Shown]) -> None:
    """Say so if the command ran built-in samples unasked, lest they be taken for the user's code."""
    samples = sum(report.is_a_sample for report in reports)
    if samples and arguments.command != "replay" and not arguments.targets:
        which = "only refine's own samples" if samples == len(reports) else "refine's own samples too"
        complain(
            f"this ran {which}, which say nothing about your code. To run just yours, name it: "
            f"refine {arguments.command} SPEC file.py:name"
        )


def _write_page(file: str, reports: list[_Shown]) -> str | None:
    """Write the HTML page, with the failures first. Gives the error, if there is one."""
    from ..report import html

    failures_first = sorted(reports, key=lambda report: report.verdict == "refines")
    return html.write(file, [report.section for report in failures_first])
