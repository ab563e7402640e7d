"""The function with which a pasted Python script compares results.

Its source is copied into the report, so it must stand alone, and as_python.py matches its signature as text.
"""

from typing import Any


def shown(value: Any) -> str:
    """A result as text, in which types count, but the kind of a sequence does not."""
    import dataclasses
    import enum
    import sys
    from collections import abc

    name, fields = type(value).__name__, getattr(value, "_fields", None)
    if isinstance(value, enum.Enum) or type(value).__module__ == "numpy":
        return shown(value.value if isinstance(value, enum.Enum) else value.tolist())
    if isinstance(value, (bytes, bytearray)):
        return repr(bytes(value))
    for kind in (bool, int, float, str):
        if isinstance(value, kind):
            if kind is int and abs(int(value)) >> 999:
                return hex(int(value))
            return repr(kind(value))
    if dataclasses.is_dataclass(value):
        fields = [each.name for each in dataclasses.fields(value)]
    elif fields is None and isinstance(value, abc.Mapping):
        return "{" + ", ".join(sorted(f"{shown(key)}: {shown(value[key])}" for key in value)) + "}"
    elif fields is None and isinstance(value, abc.Set) and not isinstance(value, abc.MappingView):
        return "set(" + ", ".join(sorted(map(shown, value))) + ")"
    elif fields is None and isinstance(value, abc.Iterable):
        return "[" + ", ".join(map(shown, value)) + "]"
    elif fields is None and type(value).__module__ in sys.stdlib_module_names:
        return repr(value)
    elif fields is None:
        fields = sorted({*getattr(value, "__dict__", ()), *getattr(value, "__slots__", ())})
    return name + "(" + ", ".join(f"{each}={shown(getattr(value, each, None))}" for each in fields) + ")"
