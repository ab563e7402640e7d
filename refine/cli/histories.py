"""The command that decides recorded histories."""

from argparse import Namespace
from collections import Counter

from ..errors import RefineError, SpecError
from ..oracle.time_limit import watching
from ..project.registry import find_spec
from ..report.histories import describe
from ..threads.histories.files import events_in
from ..threads.histories.verdict import Histories, HistoryReport
from .console import answer_with, complain, exit_status


@watching()
def history_command(arguments: Namespace) -> int:
    histories = Histories(find_spec(arguments.spec), arguments.budget)
    reports, errors = list[HistoryReport](), 0
    for file in arguments.files:
        try:
            reports.append(histories.decide(file, events_in(file)))
        except RefineError as error:
            complain(f"{file}: {error}" if isinstance(error, SpecError) else str(error))
            errors += 1
            continue
        if not arguments.json:
            print(describe(reports[-1]), flush=True)
    if arguments.html:
        from ..report import html

        if problem := html.write(
            arguments.html, [html.history_section(each) for each in sorted(reports, key=bool)]
        ):
            complain(problem)
            errors += 1
    verdicts = Counter(report.verdict for report in reports)
    if arguments.json:
        answer_with(histories=[{"file": each.file, "verdict": each.verdict} for each in reports])
    elif len(arguments.files) > 1:
        counts = [
            f"{verdict}: {count}" for verdict, count in [*verdicts.items(), ("errors", errors)] if count
        ]
        print("\n" + ", ".join(counts))
    return exit_status(verdicts["rejected"], errors, verdicts["undecided"])
