"""Naming the option that would get past a failure, to whatever lies behind it."""

import shlex

from ..checking.sameness import Region
from ..options import Options
from ..worker.outcome import Outcome


def way_past(outcome: Outcome, region: Region | None, options: Options) -> list[str]:
    ways = []
    if outcome.finding == "leak":
        ways.append("leave out --leaks")
    elif outcome.finding and outcome.finding not in options.ignored:
        ways.append(f"use --ignore {','.join(sorted({outcome.finding, *options.ignored}))}")
    elif region and not callable(options.where):
        both = f"({options.where}) and ({region.outside})" if options.where else region.outside
        ways.append(f"use --where {shlex.quote(both)}")
    if not options.keep_going:
        ways.append("add --keep-going")
    return [f"to get past this failure, {', or '.join(ways)}"] if ways else []
