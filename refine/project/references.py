"""The spec that a plain function or class stands for, wherever one is given in the place of a spec."""

import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..errors import is_authors
from ..specs.spec import Spec
from ..targets.target import as_target

_specs: dict[int, Spec] = {}
"""By the id of its reference, which it keeps alive."""


def spec_of(reference: Callable[..., Any], source: str | None = None) -> Spec:
    """The one spec for this reference. `source` is the `location:name` by which it was found, if it was."""
    if id(reference) not in _specs:
        target = as_target(reference)
        source = source or (target.name if target.loadable else None)
        module = sys.modules.get(getattr(reference, "__module__", None) or "")
        file = getattr(module, "__file__", None)
        # Only in the user's own module does every class belong to the spec.
        home = module.__name__ if module and file and is_authors(file) else __name__
        spec = _specs[id(reference)] = Spec(_name(source or target.name), reference=reference, _module=home)
        spec.source = source
    return _specs[id(reference)]


def _name(source: str) -> str:
    """A spec's name, which has no colon: `old.unique` for `src/old.py:unique`."""
    location, _, attribute = source.rpartition(":")
    module = Path(location).stem if location.endswith(".py") else location
    return re.sub(r"<locals>\.| at 0x\w+|:", "", f"{module}.{attribute}".lstrip("."))[:80]
