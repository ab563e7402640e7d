"""A domain from the type hints of a spec. Start with `domain.py`.

`reading.py` turns each hint into a kind (`choices/kinds.py`): the set of the hint's values, with ways to make
them. It is helped by `bounds.py` for constraints, `records.py` for classes with fields, and `arrays.py` for
numpy. Any other type is left to Hypothesis (`inferred.py`).
"""
