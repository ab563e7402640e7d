"""A domain from the type hints of a spec. Start with `domain.py`.

`reading.py` turns each hint into a kind (`kinds.py`): the set of the hint's values, with ways to make them.
"""
