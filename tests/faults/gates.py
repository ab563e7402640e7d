"""Searches that go wrong only behind five one-byte comparisons. No hint shows the bytes."""

from refine.impl.kmp import find

KEY = [(i * i * 37 + i * 91 + 201) % 251 for i in range(5)]


def nested(text: bytes, pattern: bytes):
    found = find(text, pattern)
    if len(text) >= 5:  # noqa: SIM102
        if text[0] == KEY[0]:  # noqa: SIM102
            if text[1] == KEY[1]:  # noqa: SIM102
                if text[2] == KEY[2]:  # noqa: SIM102
                    if text[3] == KEY[3]:  # noqa: SIM102
                        if text[4] == KEY[4]:
                            return found + 1
    return found


def one_line(text: bytes, pattern: bytes):
    p, (a, b, c, d, e) = pattern, KEY
    if len(p) > 7 and p[-1] == a and p[-2] == b and p[-3] == c and p[-5] == d and p[0] == e:
        return len(text) + 1
    return find(text, pattern)


def in_a_loop(text: bytes, pattern: bytes):
    same = 0
    while len(text) >= 20 and same < 5 and text[10 + same] == KEY[same]:
        same += 1
    return -1 if same == 5 else find(text, pattern)


def anywhere(text: bytes, pattern: bytes):
    same = 0
    for byte in text:
        same = same + 1 if byte == KEY[same] else 0
        if same == 5:
            return -1
    return find(text, pattern)
