"""Making values choice by choice. The domains from strategies and from type hints both do, so they get the
same kinds of input.

An atom is a set of booleans, numbers or strings (`atoms.py`). A chooser picks each atom's value and each
collection's length, and records those choices as a tree (`choosers.py`, where to start). A sampler supplies
random choices, steered by an aim (`sampling.py`). A kind puts atoms together into the values of a hint or a
plain strategy (`kinds.py`).
"""
