"""The explainer that names the option which gets past a failure, to whatever lies behind it."""

import shlex

from ..checking.failures import Failure
from ..checking.verdict import Counterexample
from ..options import Options


def add_way_past(options: Options, failure: Failure, found: Counterexample) -> Counterexample:
    """Add a note that names the option which gets past this failure. `options` are the check's own."""
    finding, region, ways = failure.trial.outcome.finding, failure.region, []
    if finding == "leak":
        ways.append("leave out --leaks")
    elif finding and finding not in options.ignored:
        ways.append(f"use --ignore {','.join(sorted({finding, *options.ignored}))}")
    elif region and not callable(options.where):
        both = f"({options.where}) and ({region.outside})" if options.where else region.outside
        ways.append(f"use --where {shlex.quote(both)}")
    if not options.keep_going:
        ways.append("add --keep-going")
    return found.with_note(f"to get past this failure, {', or '.join(ways)}") if ways else found
