"""For each fault, one input on which it shows, in JSON form.

They are kept apart from the code, and the benchmark does not import them: both `refine` and Hypothesis take
constants from source files.
"""


def _bytes(data):
    return {"hex": bytes(data).hex()}


def _script(*operations):
    return {"operations": list(operations)}


def _each(name, values):
    return [[name, value] for value in values]


_LETTERS = "".join(map(chr, range(0x100, 0x100 + 80)))

WITNESSES = {
    "sorts.py:simple_sort": {"xs": [0, 0]},
    "sorts.py:quicksort": {"xs": list(range(1500))},
    "sorts.py:argsort": {"xs": [0] * 32},
    "sorts.py:hybrid_sort": {"xs": list(range(-1, 63))},
    "sorts.py:adaptive_sort": {"xs": [*range(1, 64), 0]},
    "sorts.py:batch_sort": {"xs": [0] * 1000},
    "sorts.c:library_sort": {"xs": [-(2**31), 1]},
    "sorts.c:radix_sort": {"xs": list(range(100, 0, -1))},
    "sorts.c:merge_sort": {"xs": [0] * 513},
    "coding.py:packbits": {"data": _bytes([0] * 129)},
    "coding.py:to_base64": {"data": _bytes([0] * 4097)},
    "coding.py:lz77": {"data": _bytes([*range(256), 0, 1, 2])},
    "coding.py:tagged_integer": {"n": 2**31},
    "coding.py:float_column": {"xs": [0.0, -0.0]},
    "coding.py:json_string": {"text": "\U00010000"},
    "coding.py:id_set": {"ids": {"set": list(range(256))}},
    "coding.c:cobs": {"data": _bytes([1] * 254 + [0])},
    "coding.c:adler": {"data": _bytes([255] * 6000)},
    "diffs.py:splice": {"old": [0], "new": [0, 0]},
    "diffs.py:hunks": {"old": [0, 1, 2, 3, 4, 5], "new": [6, 1, 2, 3, 4, 7]},
    "diffs.py:edit_distance": {"old": "a" * 33 + _LETTERS, "new": _LETTERS + "b" * 33},
    "diffs.py:json_patch": {"old": [1], "new": [True]},
    "diffs.c:common_prefix": {"old": _bytes(b"abcdefgh"), "new": _bytes(b"abcdefgx")},
    "diffs.c:common_subsequence": {"old": _bytes([0] * 64), "new": _bytes([0])},
    "arithmetic.py:digit_count": {"n": 10**16 - 1},
    "arithmetic.py:file_size": {"n": 999_999},
    "arithmetic.py:variance": {"xs": [1e8, 1e8 + 1]},
    "arithmetic.py:midpoint": {"a": 5e-324, "b": 5e-324},
    "arithmetic.c:floor_mod": {"a": -(2**63), "b": -1},
    "arithmetic.c:round_up": {"n": 2**32 + 1},
    "arithmetic.c:saturate": {"x": 2.0**63},
    "containers.py:RingQueue": _script(["push", 0], ["pop"], *_each("push", range(17)), *[["pop"]] * 16),
    "containers.py:SortedBag": _script(*_each("insert", range(129)), *[["pop_least"]] * 64, ["insert", 200]),
    "containers.py:Cache": _script(*[["put", key, 0] for key in [*range(8), 0, 8]], ["get", 0]),
    "containers.c:table": _script(["add", 17], ["add", 0], ["discard", 17], ["contains", 0]),
    "containers.c:queue": _script(*_each("push", range(160)), *[["pop"]] * 160),
}
