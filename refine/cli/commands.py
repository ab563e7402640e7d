"""What each command does, and what it prints."""

import contextlib
import json
import os
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from ..checking import new_seed, run_check, validate
from ..errors import RefineError
from ..inputs.domain import Limits
from ..registry import built_in, find_spec, find_target, specs
from ..report.json_form import document, entry, jsonable
from ..report.text import printable, rejection
from ..targets.c.build import cache_folder
from ..targets.options import Options

_OUTSIDE = "the input is outside the spec's contract: the spec can reach an error on it."


def run(arguments: Namespace) -> int:
    # Hypothesis would otherwise leave a folder of its own wherever the command is run.
    os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", str(cache_folder() / "hypothesis"))
    try:
        return {"list": _list, "check": _check, "allows": _allows, "results": _results}[arguments.command](
            arguments
        )
    except RefineError as error:
        _complain(str(error))
        if arguments.json:
            print(document(error=str(error)))
        return 2


def _complain(message: str) -> None:
    print(f"refine: {printable(message)}", file=sys.stderr)


def _read_json(option: str, text: str) -> Any:
    try:
        # From bytes, json itself recognises UTF-16 and a byte-order mark.
        return json.loads(Path(text[1:]).read_bytes() if text.startswith("@") else text)
    except OSError as error:
        raise RefineError(f"{option}: cannot read {text[1:]}: {error.strerror}. Check the path.") from None
    except (ValueError, RecursionError) as error:
        raise RefineError(
            f"{option} is not valid JSON: {error}. Put the value in single quotes, use double quotes "
            "inside it, and save files as UTF-8."
        ) from None


def _list(arguments: Namespace) -> int:
    listing = [(spec, [each.target for each in built_in() if each.spec is spec]) for spec in specs().values()]
    if arguments.json:
        print(
            document(
                specs=[
                    {
                        "name": spec.name,
                        "summary": spec.summary,
                        "implementations": [
                            {"target": each.name, "language": each.language} for each in targets
                        ],
                    }
                    for spec, targets in listing
                ]
            )
        )
        return 0
    for spec, targets in listing:
        print(f"{spec.name}: {spec.summary}")
        for target in targets:
            print(f"  {target.language:<8}{target.name}")
    return 0


@contextlib.contextmanager
def _progress(label: str, hidden: bool) -> Iterator[Callable[[int], None]]:
    if hidden or not sys.stderr.isatty():
        yield lambda cases: None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    # No refresh thread: the worker is forked, and must not inherit a lock that such a thread holds.
    line = Text(printable(f"checking   {label}"), style="dim")
    with Live(line, console=Console(stderr=True), transient=True, auto_refresh=False) as live:

        def show(cases: int) -> None:
            if cases < 10 or cases % 100 == 0:
                live.update(line + f"  {cases:,} cases", refresh=True)

        yield show


def _check(arguments: Namespace) -> int:
    chosen = [find_spec(arguments.spec)] if arguments.spec is not None else list(specs().values())
    if arguments.targets:
        pairs = [(chosen[0], find_target(name)) for name in arguments.targets]
    else:
        pairs = [(spec, each.target) for spec in chosen for each in built_in() if each.spec is spec]
    options = Options(**{field.name: getattr(arguments, field.name) for field in fields(Options)})
    pairs = [(spec, replace(target, options=options)) for spec, target in pairs]
    limits = Limits(arguments.max_size, arguments.alphabet)
    validate(limits, arguments.seconds)
    input = None
    if arguments.input is not None:
        if arguments.spec is None:
            raise RefineError("--input belongs to one spec. Name it: refine check SPEC --input JSON.")
        input = _read_json("--input", arguments.input)
        chosen[0].domain.from_json(input, limits)
    seed = new_seed() if arguments.seed is None else arguments.seed
    reports, errors = [], []
    for spec, target in pairs:
        try:
            with _progress(f"{spec.name}  {target.name}", options.in_process) as progress:
                reports.append(run_check(spec, target, limits, seed, arguments.seconds, input, progress))
        except RefineError as error:
            errors.append(str(error))
            if errors.count(str(error)) == 1:
                _complain(str(error))
        else:
            if not arguments.json:
                print(reports[-1], flush=True)
    if arguments.html:
        from ..report.html import page

        try:
            Path(arguments.html).write_text(page(reports), "utf-8")
        except OSError as error:
            errors.append(f"cannot write {arguments.html}: {error.strerror}. Give --html a writable path.")
            _complain(errors[-1])
    verdicts = Counter(report.verdict for report in reports)
    if arguments.json:
        print(document(checks=[entry(report) for report in reports]))
    elif len(pairs) > 1:
        counts = [f"{verdict}: {count}" for verdict, count in verdicts.items()]
        print("\n" + ", ".join(counts + [f"errors: {len(errors)}"] * bool(errors)))
    return 1 if verdicts["violates"] else 2 if errors else 3 if verdicts["undecided"] else 0


def _allows(arguments: Namespace) -> int:
    spec = find_spec(arguments.spec)
    input = spec.domain.from_json(_read_json("--input", arguments.input), Limits())
    result = _read_json("--result", arguments.result)
    answer = spec.allows(input, result)
    verdict = "undecided" if answer == "outside" else answer
    why = {"outside": _OUTSIDE, "undecided": "the search ran out of steps. Try a smaller input."}.get(
        answer, ""
    )
    if answer == "rejected" and not arguments.json:
        _, _, why = rejection(spec, input, result)
    print(document(verdict=verdict) if arguments.json else printable(f"{verdict}: {why}" if why else verdict))
    return {"allowed": 0, "rejected": 1, "undecided": 3}[verdict]


def _results(arguments: Namespace) -> int:
    spec = find_spec(arguments.spec)
    if arguments.limit < 1:
        raise RefineError(f"--limit is {arguments.limit}. Give 1 or more.")
    found = spec.results(
        spec.domain.from_json(_read_json("--input", arguments.input), Limits()), arguments.limit
    )
    if arguments.json:
        print(document(results=found.values, complete=found.complete))
    else:
        for value in found.values:
            print(json.dumps(jsonable(value)))
    if found.complete:
        return 0
    at_limit = len(found.values) == arguments.limit and not found.error
    _complain(
        _OUTSIDE
        if found.error
        else "there are more; raise --limit."
        if at_limit
        else "out of steps; there may be more."
    )
    return 0 if at_limit else 3
