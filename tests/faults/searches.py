"""Wrong searches. Their correct twins are in impl/kmp.py and impl/horspool.py."""


def skips_last_offset(text, pattern):
    if not pattern:
        return 0
    return next((i for i in range(len(text) - len(pattern)) if text.startswith(pattern, i)), -1)


def never_goes_back(text, pattern):
    matched = 0
    for i, character in enumerate(text):
        matched = matched + 1 if character == pattern[matched] else int(character == pattern[0])
        if matched == len(pattern):
            return i + 1 - matched
    return -1


def table_falls_back_once(pattern):
    table = [0]
    for character in pattern[1:]:
        j = table[-1]
        if j and pattern[j] != character:
            j = table[j - 1]
        table.append(j + (pattern[j] == character))
    return table


def misses_overlaps(text, pattern):
    at = text.find(pattern)
    while at >= 0:
        yield at
        at = text.find(pattern, at + len(pattern))


def separator_in_text(text, pattern):
    joined = pattern + "$" + text
    starts = (i for i in range(len(pattern) + 1, len(joined)) if joined.startswith(pattern, i))
    return [i - len(pattern) - 1 for i in starts if not joined.startswith(pattern + "$", i)]


def compares_64(text, pattern):
    return text.find(pattern[:64])


def bool_for_index(text, pattern):
    return True if text.find(pattern) == 1 else text.find(pattern)
