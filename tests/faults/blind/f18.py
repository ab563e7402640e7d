"""A reader of WAV files steps over a chunk by its stated size, and forgets the byte that pads an odd one. It
then misses the samples that follow.

It follows a report on androidx/media. A model wrote this code.
"""

import ctypes
import io
import struct
import wave

from hypothesis import strategies as st

from refine import Spec


def chunk(tag, body):
    return tag + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


def wav(channels, width, rate, extras, samples):
    frame = channels * width
    form = chunk(b"fmt ", struct.pack("<HHIIHH", 1, channels, rate, rate * frame, frame, 8 * width))
    others = b"".join(chunk(tag, body) for tag, body in extras)
    return chunk(b"RIFF", b"WAVE" + form + others + chunk(b"data", samples[: len(samples) // frame * frame]))


def holds(data, result):
    with wave.open(io.BytesIO(data)) as reader:
        return result == reader.getnframes()


def call(function, data):
    frames = function(data, ctypes.c_size_t(len(data)))
    return None if frames < 0 else frames


EXTRA = st.tuples(st.sampled_from([b"LIST", b"fact", b"cue ", b"JUNK"]), st.binary())
FILE = st.builds(
    wav,
    st.integers(1, 2),
    st.integers(1, 4),
    st.integers(8000, 96000),
    st.lists(EXTRA, max_size=3),
    st.binary(),
)
SPEC = Spec("f18", {"data": FILE}, predicate=holds, returns=int | None)
STRATEGY = st.tuples(FILE)
