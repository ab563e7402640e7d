"""Horspool's search: skip ahead by what the last character of the window allows."""

from refine import implements


@implements("search.any")
def find(text: str, pattern: str) -> int:
    last = len(pattern) - 1
    shifts = {character: last - i for i, character in enumerate(pattern[:-1])}
    start = 0
    while start + len(pattern) <= len(text):
        if text.startswith(pattern, start):
            return start
        start += shifts.get(text[start + last], len(pattern))
    return -1


@implements("search.contains")
def contains(text: str, pattern: str) -> bool:
    return find(text, pattern) >= 0
