"""A reader of JPEG headers counts the marker of a Huffman table among those that start a frame. If such a
table comes before the frame, its bytes are given as the size.

It follows a report on foliojs/pdfkit. A model wrote this code.
"""

import struct

from hypothesis import strategies as st

from refine import Spec


def faulty(data):
    """The width and height of a JPEG image, or None."""
    if data[:2] != b"\xff\xd8":
        return None
    at = 2
    while at + 4 <= len(data):
        lead, marker, length = struct.unpack_from(">BBH", data, at)
        if lead != 0xFF or length < 2 or at + 2 + length > len(data):
            return None
        if 0xC0 <= marker <= 0xCF and marker not in (0xC8, 0xCC) and length >= 8:
            height, width = struct.unpack_from(">HH", data, at + 5)
            return width, height
        at += 2 + length
    return None


def right(data):
    """The width and height of a JPEG image, or None."""
    if data[:2] != b"\xff\xd8":
        return None
    at = 2
    while at + 4 <= len(data):
        lead, marker, length = struct.unpack_from(">BBH", data, at)
        if lead != 0xFF or length < 2 or at + 2 + length > len(data):
            return None
        if 0xC0 <= marker <= 0xCF and marker not in (0xC4, 0xC8, 0xCC) and length >= 8:
            height, width = struct.unpack_from(">HH", data, at + 5)
            return width, height
        at += 2 + length
    return None


FRAMES = {0xC0, 0xC1, 0xC2, 0xC3, 0xC5, 0xC6, 0xC7, 0xC9, 0xCA, 0xCB, 0xCD, 0xCE, 0xCF}


def segments(data):
    rest = data[2:] if data.startswith(b"\xff\xd8") else b""
    while (
        len(rest) >= 4 and rest[0] == 0xFF and 4 <= (end := 2 + int.from_bytes(rest[2:4], "big")) <= len(rest)
    ):
        yield rest[1], rest[4:end]
        rest = rest[end:]


def holds(data: bytes, result: tuple[int, int] | None) -> bool:
    """A file without a frame may give anything."""
    for marker, body in segments(data):
        if marker in FRAMES and len(body) >= 6:
            return result == (int.from_bytes(body[3:5], "big"), int.from_bytes(body[1:3], "big"))
    return True


def fuzz_one(data: bytes):
    if not holds(data, faulty(data)):
        raise AssertionError("violation")


SPEC = Spec("f17", predicate=holds)
STRATEGY = st.tuples(st.binary())
