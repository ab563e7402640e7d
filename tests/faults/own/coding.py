"""Faulty codecs. Each is right when `wrong` is false, which is how its twin calls it.

Where the standard library has no decoder, the function encodes and decodes, and so should give its input.
"""

import base64
import itertools
import struct

WINDOW = 256


def packbits(data, *, wrong=True):
    """PackBits that lets a run grow one too long, so that its header is the byte for no operation."""
    longest = 129 if wrong else 128
    packed = bytearray()
    for byte, group in itertools.groupby(data):
        left = len(list(group))
        while left:
            run = min(left, longest)
            packed += bytes([0 if run == 1 else 257 - run, byte])
            left -= run
    return _unpack_bits(packed)


def _unpack_bits(packed):
    data, at = bytearray(), 0
    while at < len(packed):
        header = packed[at]
        at += 1
        if header < 128:
            data += packed[at : at + header + 1]
            at += header + 1
        elif header > 128:
            data += packed[at : at + 1] * (257 - header)
            at += 1
    return bytes(data)


def packbits_twin(data):
    return packbits(data, wrong=False)


def to_base64(data, *, wrong=True):
    """Base64 by chunks whose size is no multiple of three, so that padding lands in the middle."""
    chunk = 4096 if wrong else 3072
    return b"".join(base64.b64encode(data[at : at + chunk]) for at in range(0, len(data), chunk))


def to_base64_twin(data):
    return to_base64(data, wrong=False)


def lz77(data, *, wrong=True):
    """LZ77 that accepts a match a whole window back, a distance that its byte stores as 0."""
    farthest = WINDOW if wrong else WINDOW - 1
    packed, latest, at = bytearray(), {}, 0
    while at < len(data):
        start = latest.get(data[at : at + 3])
        length = 1
        if start is not None and at - start <= farthest:
            while length < 255 and at + length < len(data) and data[start + length] == data[at + length]:
                length += 1
            packed += bytes([(at - start) & 0xFF, length])
        else:
            packed += bytes([0, data[at]])
        for passed in range(at, at + length):
            latest[data[passed : passed + 3]] = passed
        at += length
    return _expand(packed)


def _expand(packed):
    data = bytearray()
    for distance, value in zip(packed[::2], packed[1::2], strict=True):
        if distance == 0:
            data.append(value)
        else:
            for _ in range(value):
                data.append(data[-distance])
    return bytes(data)


def lz77_twin(data):
    return lz77(data, wrong=False)


def tagged_integer(n, *, wrong=True):
    """An integer in the narrowest of four widths, where the 32-bit range includes its upper limit."""
    if -(2**7) <= n < 2**7:
        packed = b"b" + struct.pack(">b", n)
    elif -(2**15) <= n < 2**15:
        packed = b"h" + struct.pack(">h", n)
    elif (-(2**31) <= n <= 2**31) if wrong else (-(2**31) <= n < 2**31):
        packed = b"i" + struct.pack(">i", n)
    else:
        packed = b"n" + n.to_bytes(n.bit_length() // 8 + 1, "big", signed=True)
    return int.from_bytes(packed[1:], "big", signed=True)


def tagged_integer_twin(n):
    return tagged_integer(n, wrong=False)


def float_column(xs, *, wrong=True):
    """A dictionary encoding that pools floats by equality, so that the two zeros become one."""
    places, pool, indices = {}, [], []
    for x in xs:
        key = x if wrong else struct.pack(">d", x)
        if key not in places:
            places[key] = len(pool)
            pool.append(x)
        indices.append(places[key])
    return [pool[index] for index in indices]


def float_column_twin(xs):
    return float_column(xs, wrong=False)


def json_string(text, *, wrong=True):
    """A JSON string in ASCII, whose test for a surrogate pair leaves out the first character to need one."""
    parts = []
    for character in text:
        code = ord(character)
        if " " <= character <= "~" and character not in '"\\':
            parts.append(character)
        elif code > 0x10000 if wrong else code >= 0x10000:
            high, low = divmod(code - 0x10000, 0x400)
            parts.append(f"\\u{0xD800 + high:04x}\\u{0xDC00 + low:04x}")
        else:
            parts.append(f"\\u{code:04x}")
    return '"' + "".join(parts) + '"'


def json_string_twin(text):
    return json_string(text, wrong=False)


def id_set(ids, *, wrong=True):
    """Numbers grouped by their high byte, with a count in one byte that a full group overflows."""
    bias = 0 if wrong else 1
    packed = bytearray()
    for high, group in itertools.groupby(sorted(ids), key=lambda each: each >> 8):
        lows = [each & 0xFF for each in group]
        packed += bytes([high, len(lows) - bias, *lows])
    unpacked, at = set(), 0
    while at < len(packed):
        high, count = packed[at], packed[at + 1] + bias
        unpacked.update(high << 8 | low for low in packed[at + 2 : at + 2 + count])
        at += 2 + count
    return unpacked


def id_set_twin(ids):
    return id_set(ids, wrong=False)
