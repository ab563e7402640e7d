"""How a mapping's item methods stand for operations that also take an absent key.

The source of these functions is copied into the report, so each must stand alone.
"""

from typing import Any


def value_at(mapping: Any, key: Any) -> Any:
    try:
        return mapping[key]
    except KeyError:
        return None


def discard(mapping: Any, remove: Any, key: Any) -> Any:
    has_key = key in mapping if hasattr(mapping, "__contains__") else value_at(mapping, key) is not None
    try:
        return remove(key)
    except KeyError:
        if has_key:
            raise
