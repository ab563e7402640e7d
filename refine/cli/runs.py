"""The commands that run implementations: check, fuzz and replay."""

import contextlib
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from pathlib import Path

from ..domains.limits import Limits
from ..errors import RefineError, require_file
from ..report.json_form import entry
from ..report.progress import FuzzProgress, LiveLine
from ..report.terminal import shown
from ..report.text import printable
from ..run import single
from ..run.applicable import require_applicable
from ..run.check import read_given
from ..run.corpus import Corpus, read_case
from ..run.fuzzing.cores import usable_cores
from ..run.model import Report
from ..run.plan import Plan, read_shard, seed_or_new
from ..run.registry import find_spec, select
from ..run.replay import recorded_spec, recorded_target
from ..specs.spec import Spec
from ..targets.options import Options
from ..targets.target import Target
from .console import answer_with, complain, read_json

_MOST_WORKERS = 1024


def run_check(arguments: Namespace) -> int:
    pairs, plan = select(arguments.spec, arguments.targets, _options(arguments)), _plan(arguments)
    if arguments.input is None:
        with _corpus(arguments) as corpus:
            return _conclude(arguments, _checks(pairs, plan, corpus), len(pairs))
    if arguments.spec is None:
        raise RefineError("--input belongs to one spec. Name it: refine check SPEC --input JSON.")
    plan = replace(plan, given=read_json("--input", arguments.input))
    pairs[0][0].domain.codec.from_json(plan.given, plan.limits)
    return _conclude(arguments, _checks(pairs, plan, None), len(pairs))


def run_fuzz(arguments: Namespace) -> int:
    from ..run.fuzzing.standalone import fuzz

    plan = replace(_plan(arguments), partition=read_shard(arguments.shard), guided=True)
    local = arguments.jobs
    if local is None:
        local = 0 if arguments.tx else usable_cores()
    if not (0 if arguments.tx else 1) <= local <= _MOST_WORKERS:
        raise RefineError(f"-j is {local}. Give a number of workers from 1 to {_MOST_WORKERS}.")
    with _corpus(arguments) as corpus:
        gateways = ["popen"] * local + arguments.tx
        results = fuzz(
            arguments.spec, arguments.targets, _options(arguments), plan, corpus, gateways, FuzzProgress
        )
        return _conclude(arguments, results, len(results))


def run_replay(arguments: Namespace) -> int:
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
        read_given(spec, plan, Limits())
    except RefineError as error:
        raise RefineError(f"{case.file} does not hold an input of {spec.name}: {error}") from None
    targets = [recorded_target(case, spec, name, _options(arguments)) for name in arguments.targets or [None]]
    require_applicable(_options(arguments), targets)
    for target in targets:
        flags = "".join(f" {flag}" for flag in target.options.flags())
        print(printable(f"replaying {case.file}: {spec.name} on {target.name}{flags}"), file=sys.stderr)

    def with_file(result: Report | str) -> Report | str:
        if isinstance(result, str) or not result.counterexample:
            return result
        found = result.counterexample.stored_as(case.file)
        return replace(result, counterexample=found, counterexamples=(found,))

    results = _checks([(spec, each) for each in targets], plan, None)
    return _conclude(arguments, map(with_file, results), len(targets))


def _options(arguments: Namespace) -> Options:
    given = vars(arguments)
    return Options(**{each.name: given[each.name] for each in fields(Options) if each.name in given})


def _plan(arguments: Namespace) -> Plan:
    return Plan(
        Limits(arguments.max_size, arguments.alphabet), seed_or_new(arguments.seed), arguments.seconds
    )


@contextlib.contextmanager
def _corpus(arguments: Namespace) -> Iterator[Corpus]:
    corpus = Corpus(arguments.corpus)
    at_first = len(corpus.problems)
    for problem in corpus.problems:
        complain(problem)
    yield corpus
    for problem in corpus.problems[at_first:]:
        complain(problem)


def _checks(pairs: list[tuple[Spec, Target]], plan: Plan, corpus: Corpus | None) -> Iterator[Report | str]:
    """Each one's report or error. An interruption ends them, with the report of the work so far."""
    for spec, target in pairs:
        try:
            yield _check(spec, target, plan, corpus)
        except RefineError as error:
            yield str(error)
        except single.Interrupted as interrupted:
            yield interrupted.report
            return


def _check(spec: Spec, target: Target, plan: Plan, corpus: Corpus | None) -> Report:
    if target.options.in_process:  # A debugger may want the terminal.
        return single.run_check(spec, target, plan, corpus)
    with contextlib.closing(LiveLine()) as line:
        label = f"checking   {spec.name}  {target.name}"
        return single.run_check(spec, target, plan, corpus, lambda n: line.show(f"{label}  {n:,} cases"))


def _conclude(arguments: Namespace, results: Iterable[Report | str], expected: int) -> int:
    """Print each result as it comes, and give the exit status."""
    reports, errors, brief = (
        [],
        [],
        expected > 1 and not (arguments.verbose or getattr(arguments, "coverage", False)),
    )
    for result in results:
        if isinstance(result, Report):
            reports.append(result)
            if not arguments.json:
                print(shown(result, sys.stdout, brief), flush=True)
        else:
            if result not in errors:
                complain(result)
            errors.append(result)
    verdicts, total = Counter(report.verdict for report in reports), len(reports) + len(errors)
    if getattr(arguments, "html", None):
        from ..report.html import page

        try:
            Path(arguments.html).write_text(page(reports), "utf-8")
        except OSError as error:
            errors.append(f"cannot write {arguments.html}: {error.strerror}. Give --html a writable path.")
            complain(errors[-1])
    if arguments.json:
        answer_with(checks=[entry(report) for report in reports])
    elif total > 1:
        counts = [f"{verdict}: {count}" for verdict, count in verdicts.items()]
        print(
            "\n"
            + ", ".join(counts + [f"errors: {len(errors)}"] * bool(errors))
            + "; -v gives the details" * (brief and "refines" in verdicts)
        )
    return 1 if verdicts["violates"] else 2 if errors else 3 if verdicts["undecided"] else 0
