"""Domains whose inputs are any Python values: what those from strategies and from type hints share.

An input is an `Arguments` (`input.py`). A `ValueSource` makes the values (`source.py`): from kinds where it
can (`from_kinds.py`), and otherwise through Hypothesis. Start with `domain.py`.
"""
