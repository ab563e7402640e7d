"""A reader of MIDI tracks lets a meta event become the running status. A channel message that omits its
status after one is read as another meta event.

It follows a report on stump/libsmf. A model wrote this code.
"""

import ctypes

from hypothesis import strategies as st

from refine import Spec


def quantity(rest):
    value = 0
    for _ in range(4):
        byte = rest.pop(0)
        value = value * 128 + byte % 128
        if byte < 128:
            return value
    raise ValueError("too long")


def notes(track):
    rest, running, struck = list(track), None, []
    while rest:
        quantity(rest)
        status = rest.pop(0) if rest[0] >= 0x80 else running
        if status in (0xF0, 0xF7, 0xFF):
            kind = rest.pop(0) if status == 0xFF else None
            for _ in range(quantity(rest)):
                rest.pop(0)
            if kind == 0x2F:
                break
            running = running if status == 0xFF else None
        elif status is None or status > 0xF0:
            raise ValueError("no such status")
        else:
            running = status
            values = [rest.pop(0) for _ in range(1 if status // 16 in (0xC, 0xD) else 2)]
            if max(values) >= 0x80:
                raise ValueError("not a data byte")
            if status // 16 == 0x9 and values[1]:
                struck.append(values[0])
    return bytes(struck)


def holds(track: bytes, result: bytes | None) -> bool:
    """A malformed track may give anything."""
    try:
        return result == notes(track)
    except (IndexError, ValueError):
        return True


def call(function, track):
    out = ctypes.create_string_buffer(len(track) + 1)
    count = function(track, ctypes.c_size_t(len(track)), out)
    return None if count < 0 else out.raw[:count]


SPEC = Spec("f19", predicate=holds)
STRATEGY = st.tuples(st.binary())
