"""What every command needs: its errors as one message, and JSON from its arguments."""

import contextlib
import json
import os
import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..errors import RefineError
from ..report.json_form import document
from ..report.text import printable
from ..targets.c.build import cache_folder


def attempt(command: Callable[[Namespace], int], arguments: Namespace) -> int:
    # Hypothesis would otherwise leave a folder of its own wherever the command is run.
    os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", str(cache_folder() / "hypothesis"))
    try:
        # With --json, whatever a spec prints must stay out of the document.
        with contextlib.redirect_stdout(sys.stderr if arguments.json else sys.stdout):
            return command(arguments)
    except RefineError as error:
        complain(str(error))
        if arguments.json:
            answer_with(error=str(error))
        return 2


def answer_with(**fields: Any) -> None:
    print(document(**fields), file=sys.__stdout__, flush=True)


def complain(message: str) -> None:
    print(f"refine: {printable(message)}", file=sys.stderr)


def read_json(option: str, text: str) -> Any:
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
