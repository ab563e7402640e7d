"""The spec that a plain function or class stands for, wherever one is given in the place of a spec."""

import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..c.building.prebuilt import is_library
from ..errors import is_authors
from ..specs.spec import Spec
from ..specs.unpaired import InC
from ..targets.languages import is_source
from ..targets.target import as_target

_specs: dict[int, Spec] = {}
"""By the id of its reference, which it keeps alive."""
_specs_in_c: dict[tuple[str, str], Spec] = {}
"""By the function's name with the full path of its file, and as it was given."""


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


def spec_in_c(name: str) -> Spec:
    """The one spec for the C function `file.c:name` or `library.so:name`."""
    target = as_target(name)
    target.require_well_formed([target.attribute])
    is_file = Path(target.location).is_file()  # The dynamic linker finds any other library.
    whole = f"{Path(target.location).resolve()}:{target.attribute}" if is_file else name
    if (whole, name) not in _specs_in_c:
        spec = _specs_in_c[whole, name] = Spec(_name(name), reference=InC(name), _module=__name__)
        spec.source = name
    return _specs_in_c[whole, name]


def _name(source: str) -> str:
    """A spec's name, which has no colon: `old.unique` for `src/old.py:unique`."""
    location, _, attribute = source.rpartition(":")
    module = Path(location).stem if is_source(location) or is_library(location) else location
    return re.sub(r"<locals>\.| at 0x\w+|:", "", f"{module}.{attribute}".lstrip("."))[:80]
