"""Searches that need a certain overlap or a mid-sized text to go wrong. Each is right unless `wrong`."""


def table_restarts(text, pattern, wrong):
    """KMP. On a mismatch, the fault builds the table from the empty border and not from the next one."""
    table, border = [0], 0
    for character in pattern[1:]:
        while border and pattern[border] != character:
            border = 0 if wrong else table[border - 1]
        border += pattern[border] == character
        table.append(border)
    matched = 0
    for at, character in enumerate(text if pattern else ""):
        while matched and pattern[matched] != character:
            matched = table[matched - 1]
        matched += pattern[matched] == character
        if matched == len(pattern):
            return at + 1 - matched
    return -1 if pattern else 0


def table_restarts_from_the_end(text, pattern, wrong):
    at = table_restarts(text[::-1], pattern[::-1], wrong)
    return at if at < 0 else len(text) - len(pattern) - at


def skips_a_false_candidate(text, pattern, wrong):
    """It finds a long pattern by its tail, from the end. The fault then skips all that the tail covered."""
    tail = pattern[-200:]
    at = len(text) - len(pattern)
    while at >= 0:
        if not text.startswith(tail, at + len(pattern) - len(tail)):
            at -= 1
        elif text.startswith(pattern, at):
            return at
        else:
            at -= len(tail) if wrong else 1
    return -1


def shares_a_shift(text, pattern, wrong):
    """Horspool on hashed pairs of letters. Of two pairs with one hash, the fault keeps the longer shift."""
    m = len(pattern)
    if m < 4 or not pattern.isalpha():
        return text.find(pattern)

    def slot(word, end):
        return (ord(word[end - 2]) * 9 + ord(word[end - 1])) % 1024

    shifts, owners = {}, {}
    for end in range(2, m):
        pair = pattern[end - 2 : end]
        if owners.setdefault(slot(pattern, end), pair) == pair or not wrong:
            shifts[slot(pattern, end)] = m - end
    at = 0
    while at + m <= len(text):
        if text.startswith(pattern, at):
            return at
        at += shifts.get(slot(text, at + m), m - 1)
    return -1


def signed_in_words(text: bytes, pattern: bytes, wrong):
    """One byte is sought eight at a time. The fault misses a byte of 0x80 or more in a whole word."""
    skips = wrong and len(pattern) == 1 and pattern[0] >= 0x80
    return text.find(pattern, len(text) - len(text) % 8 if skips else 0)


def takes_its_head_on_trust(text, pattern, wrong):
    """Of a long pattern, the fault compares the first eight letters only as far as the fourth."""
    if not wrong or len(pattern) < 12:
        return text.find(pattern)
    starts = range(len(text) - len(pattern) + 1)
    return next(
        (i for i in starts if text.startswith(pattern[:4], i) and text.startswith(pattern[8:], i + 8)), -1
    )
