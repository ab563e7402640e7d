"""The `refine` command: its arguments. The work is in the other modules, imported only when needed."""

import argparse
import gc
import importlib
import os
import signal
import sys

from ..errors import RefineError, require_fork, unexpected

_MODULES = {"check": "runs", "fuzz": "runs", "replay": "runs", "verify": "verifying", "history": "histories"}
"""The module that has the function `NAME_command` for each command. The others are in questions.py."""

_TOLERANCE = "floats may differ by this relative amount, as in 1e-9"


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:
        from importlib.metadata import version  # Too slow to import for every command.

        print(f"refine {version('refine-check')}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="refine",
        description="Check that every result of an implementation is one that a spec allows.",
        epilog="Exit status: 0 refines or allowed, 1 violated or not allowed, 2 wrong usage, 3 undecided.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        added.add_argument("--json", action="store_true", help="write one JSON document to standard output")
        return added

    command("list", "show the specs, and the implementations of each")
    check = command("check", "check implementations against a spec")
    _add_choice_of_cases(check)
    add = check.add_argument
    add("--seconds", type=float, metavar="S", help="check each implementation for this long")
    add("--input", metavar="JSON", help="check just this input; @FILE reads it from a file")
    add("-j", "--jobs", type=int, metavar="N", help="implementations to check at once (default: one a core)")
    fuzz = command("fuzz", "search for failures on every core, guided by coverage")
    _add_choice_of_cases(fuzz)
    add = fuzz.add_argument
    add("--seconds", type=float, default=60.0, metavar="S", help="the time for the whole run (default: 60)")
    add("-j", "--jobs", type=int, metavar="N", help="workers on this machine (default: one a core)")
    add(
        "--tx", action="append", default=[], metavar="GATEWAY", help="a worker elsewhere, as for pytest-xdist"
    )
    add("--shard", metavar="I/N", help="take this part of the inputs, counting from 1")
    replay = command("replay", "run one saved case again")
    replay.add_argument("file", metavar="FILE")
    replay.add_argument("targets", nargs="*", metavar="TARGET", help="default: the one that the file names")
    replay.add_argument(
        "--spec", dest="spec_name", metavar="SPEC", help="default: the one that the file names"
    )
    for each in (check, fuzz, replay):
        each.add_argument(
            "-v", "--verbose", action="store_true", help="give every detail of a pass, such as its counts"
        )
        _add_target_options(each, one_process=each is not fuzz)
    verify = command("verify", "check the specs' own invariants, on every case up to a bound")
    verify.add_argument("name", nargs="?", metavar="NAME", help="kmp, dfs or file.py:name (default: all)")
    verify.add_argument(
        "--prove", action="store_true", help="then prove each for values of any size, with z3"
    )
    history = command("history", "decide whether an object's spec allows recorded histories of its calls")
    add = history.add_argument
    add("spec", metavar="SPEC", help="a name, or file.py:name")
    add("files", nargs="+", metavar="FILE", help="the events as JSON Lines, or a history of Jepsen's")
    add("--budget", type=int, metavar="N", help="steps of the search for each history (default: 5000000)")
    add("--html", metavar="FILE", help="also draw the histories on one self-contained page")
    allows = command("allows", "ask whether a spec allows one result")
    results = command("results", "list the results that a spec allows")
    for each in (allows, results):
        each.add_argument("spec", metavar="SPEC")
        each.add_argument("--input", required=True, metavar="JSON", help="@FILE reads it from a file")
    allows.add_argument(
        "--result", required=True, metavar="JSON", help="null is not found; @FILE reads a file"
    )
    allows.add_argument("--tolerance", type=float, default=0.0, metavar="X", help=_TOLERANCE)
    results.add_argument(
        "--limit", type=int, default=1000, metavar="N", help="list at most N (default: 1000)"
    )
    return parser


def _add_choice_of_cases(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "spec",
        nargs="?",
        metavar="SPEC",
        help="a reference or a Spec, as file.py:name, or a built-in name (default: every registered one)",
    )
    add(
        "targets",
        nargs="*",
        metavar="TARGET",
        help="file.py:name, package.module:name, file.c:name or library.so:name (default: registered ones)",
    )
    add("--seed", type=int, metavar="N", help="repeat the cases of an earlier run")
    add("--max-size", type=int, metavar="N", help="the longest text, or the most vertices or operations")
    add("--alphabet", metavar="CHARS", help="use only these characters in texts")
    add("--where", metavar="EXPRESSION", help="only inputs for which it is true, as in 'len(pattern) > 0'")
    add("--keep-going", action="store_true", help="go on after a failure, and report the distinct ones")
    add("--corpus", default=".refine", metavar="DIR", help="the folder of saved cases (default: .refine)")


def _add_target_options(command: argparse.ArgumentParser, one_process: bool) -> None:
    add = command.add_argument_group("building C").add_argument
    add("-I", dest="include", action="append", default=[], metavar="DIR", help="look for headers there")
    add("-D", dest="define", action="append", default=[], metavar="NAME[=VALUE]", help="define a macro")
    add("--source", dest="sources", action="append", default=[], metavar="FILE", help="compile this file too")
    add("--cflags", default="", metavar="FLAGS", help="more compiler flags, as in --cflags='-O2 -mavx2'")
    add("--prototype", metavar="DECLARATION", help="the C declaration; a prebuilt library needs it")
    add("--no-sanitizers", action="store_true", help="use guard pages instead")
    add("--leaks", action="store_true", help="count a leak as a failure")
    add("--ignore", metavar="FINDINGS", help="any of memory,undefined,race: go past these, to wrong results")
    add = command.add_argument_group("calling and running").add_argument
    add("--args", metavar="ROLES", help="what each parameter receives, as in pattern,text")
    add(
        "--form",
        metavar="FORMS",
        help="for Python: str, bytes; dict, lists, sets, matrix, edges, networkx...",
    )
    add("--undirected", action="store_true", help="give only graphs in which every edge goes both ways")
    add("--not-found", metavar="VALUE", help="a number, length, false, empty, or the name of an exception")
    add("--tolerance", type=float, default=0.0, metavar="X", help=_TOLERANCE)
    add("--operations", metavar="A,B=NAME", help="an object's operations to check, as in put=set,get")
    add("--threads", type=int, metavar="N", help="call an object from N threads, under many schedules")
    add("--timeout", type=float, default=5.0, metavar="S", help="when one call counts as a hang (default: 5)")
    if one_process:
        add("--coverage", action="store_true", help="after a pass, list the source lines that never ran")
        add("--in-process", action="store_true", help="use no worker, so that a debugger works")
        add("--html", metavar="FILE", help="also write the report as one self-contained page")


def main() -> int:
    if _MODULES.get("".join(sys.argv[1:2])) == "runs":
        from ..worker.environment import fix_hash_seed

        fix_hash_seed()  # This starts the command again, so nothing is done before it.
    parser = _parser()
    arguments, rest = parser.parse_known_args()
    # argparse stops collecting targets at the first option.
    if rest and ("targets" not in arguments or any(each.startswith("-") for each in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if rest and getattr(arguments, "spec", "") is None:
        arguments.spec = rest.pop(0)
    if rest:
        arguments.targets += rest
    try:
        require_fork()
    except RefineError as error:
        parser.exit(2, f"refine: {error}\n")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        gc.disable()  # What is imported stays, so no collection need ever look at it.
        from .console import attempt

        module = importlib.import_module(f".{_MODULES.get(arguments.command, 'questions')}", __name__)
        gc.freeze()
        gc.enable()
        status = attempt(getattr(module, f"{arguments.command}_command"), arguments)
        exec("")  # If an interruption passed through the last `exec`, Python would end by SIGINT.
        return status
    except KeyboardInterrupt:
        print("refine: interrupted, so the rest is undecided", file=sys.stderr)
        return 3
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 3
    except Exception as error:  # From an import. `attempt` reports the errors of the command itself.
        print(f"refine: {unexpected(error)}", file=sys.stderr)
        return 2
