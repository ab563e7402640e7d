"""What every command needs: its errors as one message, and JSON from its arguments."""

import contextlib
import json
import os
import sys
from argparse import Namespace
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from ..c.building.compiling import cache_folder
from ..errors import RefineError, only_refine_errors
from ..report.json_form import document
from ..report.text import printable
from ..worker import environment

_LARGEST_JSON = 32 << 20
_MOST_DIGITS = 100_000


def attempt(command: Callable[[Namespace], int], arguments: Namespace) -> int:
    """Run a command and give its exit status. Any error is printed as one message, with status 2."""
    # Hypothesis would otherwise leave a folder of its own wherever the command is run.
    if "HYPOTHESIS_STORAGE_DIRECTORY" not in os.environ:
        environment.lend({"HYPOTHESIS_STORAGE_DIRECTORY": str(cache_folder() / "hypothesis")})
    try:
        # With --json, whatever a spec prints must stay out of the document.
        with only_refine_errors(), contextlib.redirect_stdout(sys.stderr if arguments.json else sys.stdout):
            return command(arguments)
    except RefineError as error:
        complain(str(error))
        if arguments.json:
            answer_with(error=str(error))
        return 2


def exit_status(failures: int, errors: int, undecided: int) -> int:
    """The status for this many of each. A failure outweighs an error, and an error outweighs doubt."""
    if failures:
        return 1
    if errors:
        return 2
    return 3 if undecided else 0


def answer_with(**fields: Any) -> None:
    """Print the one JSON document of `--json`."""
    print(document(**fields), file=sys.__stdout__, flush=True)


def complain(message: str) -> None:
    print(f"refine: {printable(message)}", file=sys.stderr)


def read_json(option: str, text: str) -> Any:
    """The value of an option that takes JSON, or `@FILE`."""
    try:
        # From bytes, json itself recognises UTF-16 and a byte-order mark.
        return json.loads(_read(option, text[1:]) if text.startswith("@") else text, parse_int=_integer)
    except OSError as error:
        raise RefineError(f"{option}: cannot read {text[1:]}: {error.strerror}. Check the path.") from None
    except (ValueError, RecursionError) as error:
        raise RefineError(
            f"{option} is not valid JSON: {error}. Put the value in single quotes, use double quotes "
            "inside it, and save files as UTF-8."
        ) from None


def _read(option: str, path: str) -> bytes:
    with open(path, "rb") as file:
        data = file.read(_LARGEST_JSON + 1)
    if len(data) > _LARGEST_JSON:
        raise RefineError(f"{option}: {path} is larger than {_LARGEST_JSON >> 20} MB. Give a smaller value.")
    return data


def _integer(digits: str) -> Any:
    """Read a JSON integer. A very long one becomes {"$int": HEX}, as Python would refuse to print it."""
    if len(digits) <= 4000:
        return int(digits)
    if len(digits) > _MOST_DIGITS:
        raise RefineError(
            f'an integer has over {_MOST_DIGITS:,} digits. Write it in hex, as {{"$int": "0x..."}}.'
        )
    return {"$int": hex(int(Decimal(digits)))}
