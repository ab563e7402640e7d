"""Adapters: functions that take a spec's arguments, and call Python code that no option can.

One is written only around a call that already works, and is shown only after small cases have passed with it.
"""

import re
import sys
import textwrap
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ..worker.binding import Adapter


def directions(names: Sequence[str]) -> str:
    """The end of a sentence for an error, which asks the user for an adapter with these parameters."""
    return (
        f"write a function that takes ({', '.join(names)}), calls the code and returns its result, and check "
        "that; docs/checking.md#adapters has examples."
    )


def around(function: Callable[..., Any], names: Sequence[str], arguments: str, body: str) -> Adapter:
    """An adapter that takes `names`. In `body`, `{call}` stands for the call with these arguments."""
    define = "async def" if "await " in body else "def"

    def written(name: str, callee: str) -> str:
        lines = body.replace("{call}", f"{callee}({arguments})")
        return f"{define} {name}({', '.join(names)}):\n{textwrap.indent(lines, '    ')}"

    module, path = next(_homes(function), ("", ""))
    if not module and "__signature__" in getattr(function, "__dict__", ()):
        # The user's function has more parameters, such as fixtures, which a pasted call would leave out.
        return Adapter(written("adapter", "function"), "")
    first, dot, rest = path.partition(".")
    if not module:
        heading, callee = "# Import the code here, under the name `function`.", "function"
    elif first in re.findall(r"\w+", " ".join([*names, body.replace("{call}", "")])):
        heading, callee = f"from {module} import {first} as theirs", f"theirs{dot}{rest}"
    else:
        heading, callee = f"from {module} import {first}", path
    name = "adapted_" + (path.rpartition(".")[2].lower() or "function")
    return Adapter(written("adapter", "function"), f"{heading}\n\n{written(name, callee)}")


def _homes(function: Callable[..., Any]) -> Iterator[tuple[str, str]]:
    """Each module from which a file beside the code can import the function, with its dotted name there."""
    own = getattr(function, "__module__", None) or "builtins"
    path = getattr(function, "__qualname__", "")
    found: Any = sys.modules.get(own)
    for name in path.split("."):
        found = getattr(found, name, None)
    if found is function and (module := _importable(own)):
        yield module, path
    # A lambda, a partial or a compiled function may not know its name. The code's own file is the likeliest.
    for each in [name for name in sys.modules if name.startswith("_refine_")]:
        for name, value in vars(sys.modules[each]).items():
            if value is function and (module := _importable(each)):
                yield module, name


def _importable(module: str) -> str:
    """The name by which a file beside a loaded module imports it, or "" if it cannot."""
    if not (module.startswith("_refine_") or module == "__main__"):
        return module
    stem = Path(getattr(sys.modules[module], "__file__", None) or "").stem
    return stem if stem.isidentifier() and stem not in sys.stdlib_module_names else ""
