"""Domains whose inputs are any Python values: what those from strategies and from type hints share.

An input is an `Arguments` (`input.py`). A `ValueSource` makes the values (`source.py`), and is all that
differs between strategies and hints, apart from the codec. Start with `domain.py`.
"""
