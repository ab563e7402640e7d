"""Pairing a reference with one implementation: all that a spec cannot know until it meets that.

paired.py puts the spec together. Its inputs may come from the implementation (inputs.py), a reference in
Python may have to suit C (against_c.py), and a reference in C runs in a worker of its own (in_c.py).
objects.py does for a class what inputs.py does for a function.
"""
