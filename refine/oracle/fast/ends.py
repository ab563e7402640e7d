"""The ways in which a run on the fast path ends without a value."""

DEAD = object()
"""Returned in the place of a value by a program whose run was dropped."""


class Died(Exception):
    """The same, from a `yield` in the middle of an expression. Its own block turns it into DEAD."""


class GiveUp(Exception):
    """The question is left to the machine."""


class TooSlow(GiveUp):
    """To begin again costs this program much more than its fuel shows."""
