"""Refinement testing: is every result of this implementation one that the spec allows?"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import assert_refines, check, check_history
    from .c.adapter import load_c
    from .errors import RefineError
    from .objects.operation import Operation
    from .program.choosing import choose
    from .project.registry import get_spec, implements
    from .specs.spec import Spec

__all__ = [
    "Operation",
    "RefineError",
    "Spec",
    "assert_refines",
    "check",
    "check_history",
    "choose",
    "get_spec",
    "implements",
    "load_c",
]

_HOMES = {
    "Operation": "objects.operation",
    "RefineError": "errors",
    "Spec": "specs.spec",
    "assert_refines": "api",
    "check": "api",
    "check_history": "api",
    "choose": "program.choosing",
    "get_spec": "project.registry",
    "implements": "project.registry",
    "load_c": "c.adapter",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `refine --help` and the pytest plugin load next to nothing.
    if name not in _HOMES:
        raise AttributeError(f"module 'refine' has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
