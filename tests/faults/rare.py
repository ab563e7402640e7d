"""Faults that need a rare input. Each function is right unless `wrong` is set, so it is its own twin."""


def rabin_karp(text, pattern, wrong, base, modulus):
    def code(word):
        total = 0
        for character in word:
            total = (total * base + ord(character)) % modulus
        return total

    wanted, window, m = code(pattern), code(text[: len(pattern)]), len(pattern)
    leaving = pow(base, m, modulus)
    for i in range(len(text) - m + 1):
        if window == wanted and (wrong or text.startswith(pattern, i)):
            return i
        if i + m < len(text):
            window = (window * base + ord(text[i + m]) - ord(text[i]) * leaving) % modulus
    return -1


def trusts_a_prime_hash(text: bytes, pattern: bytes, wrong):
    return rabin_karp(text.decode("latin-1"), pattern.decode("latin-1"), wrong, 257, 10**9 + 7)


def trusts_a_word_hash(text, pattern, wrong):
    return rabin_karp(text, pattern, wrong, 1_000_003, 2**64)


def sixteen_bit_index(text, pattern, wrong):
    at = text.find(pattern)
    return at & (256**2 - 1) if wrong and at > 0 else at


def searches_by_blocks(text, pattern, wrong):
    size = 3000
    for start in range(0, len(text) + 1, size):
        at = text.find(pattern, start, start + size + (0 if wrong else len(pattern)))
        if at >= 0:
            return at
    return -1


def keeps_the_low_byte(text, pattern, wrong):
    def narrow(word):
        return "".join(chr(ord(c) % 256) for c in word) if wrong else word

    return narrow(text).find(narrow(pattern))


def stops_at_nul(text, pattern, wrong):
    return (text.split(chr(0))[0] if wrong else text).find(pattern)


def reserves_a_marker(text, pattern, wrong):
    return (text.partition("<eof>")[0] if wrong else text).find(pattern)


def compares_a_thousand(text, pattern, wrong):
    return text.find(pattern[:1000] if wrong else pattern)


def remembers_a_period(text, pattern, wrong):
    """After a shift by the period, part of the window is known to match. The fault trusts too much."""
    m, at, known = len(pattern), 0, 0
    period = next((p for p in range(1, m) if pattern.startswith(pattern[p:])), m)
    while at + m <= len(text):
        if not text.startswith(pattern[max(known, 1) :], at + max(known, min(m, 1))):
            at, known = at + 1, 0
        elif known or text.startswith(pattern[:1], at):
            return at
        elif 2 * period < m:
            at, known = at + period, m - period + wrong
        else:
            at += 1
    return -1
