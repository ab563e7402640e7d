"""The `refine` command: its arguments. The work is in `commands`, which is imported only when needed."""

import argparse
import os
import sys


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="refine",
        description="Check that every result of an implementation is one that a spec allows.",
        epilog="Exit status: 0 refines or allowed, 1 violated or not allowed, 2 wrong usage, 3 undecided.",
    )
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        added.add_argument("--json", action="store_true", help="write one JSON document to standard output")
        return added

    command("list", "show the specs, and the implementations of each")
    check = command("check", "check implementations against a spec")
    check.add_argument("spec", nargs="?", metavar="SPEC", help="default: every spec")
    check.add_argument(
        "targets",
        nargs="*",
        metavar="TARGET",
        help="file.py:name, package.module:name, file.c:name or library.so:name (default: built-in ones)",
    )
    check.add_argument("--seed", type=int, metavar="N", help="repeat the cases of an earlier run")
    check.add_argument("--seconds", type=float, metavar="S", help="check each implementation for this long")
    check.add_argument("--max-size", type=int, metavar="N", help="the longest text, or the most vertices")
    check.add_argument("--alphabet", metavar="CHARS", help="use only these characters in texts")
    check.add_argument("--input", metavar="JSON", help="check just this input; @FILE reads it from a file")
    check.add_argument("--html", metavar="FILE", help="also write the report as one self-contained page")
    add = check.add_argument_group("building C").add_argument
    add("-I", dest="include", action="append", default=[], metavar="DIR", help="look for headers there")
    add("-D", dest="define", action="append", default=[], metavar="NAME[=VALUE]", help="define a macro")
    add("--source", dest="sources", action="append", default=[], metavar="FILE", help="compile this file too")
    add("--cflags", default="", metavar="FLAGS", help="more compiler flags, as in --cflags='-O2 -mavx2'")
    add("--prototype", metavar="DECLARATION", help="the C declaration; a prebuilt library needs it")
    add("--no-sanitizers", action="store_true", help="use guard pages instead")
    add = check.add_argument_group("calling and running").add_argument
    add("--args", metavar="ROLES", help="what each parameter receives, as in pattern,text")
    add("--form", metavar="FORMS", help="for Python: str or bytes; dict or lists, sets, labels")
    add("--not-found", metavar="VALUE", help="what a search returns for not found: a number, length or false")
    add("--timeout", type=float, default=5.0, metavar="S", help="when one call counts as a hang (default: 5)")
    add("--coverage", action="store_true", help="after a pass, list the source lines that never ran")
    add("--in-process", action="store_true", help="use no worker, so that a debugger works")
    allows = command("allows", "ask whether a spec allows one result")
    results = command("results", "list the results that a spec allows")
    for each in (allows, results):
        each.add_argument("spec", metavar="SPEC")
        each.add_argument("--input", required=True, metavar="JSON", help="@FILE reads it from a file")
    allows.add_argument(
        "--result", required=True, metavar="JSON", help="null is not found; @FILE reads a file"
    )
    results.add_argument(
        "--limit", type=int, default=1000, metavar="N", help="list at most N (default: 1000)"
    )
    return parser


def main() -> int:
    parser = _parser()
    arguments, rest = parser.parse_known_args()
    # argparse stops collecting targets at the first option.
    if rest and (arguments.command != "check" or any(each.startswith("-") for each in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if rest:
        arguments.targets += rest
    from . import commands

    try:
        return commands.run(arguments)
    except KeyboardInterrupt:
        print("refine: interrupted, so the rest is undecided", file=sys.stderr)
        return 3
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 3
