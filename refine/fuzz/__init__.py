"""Fuzzing: many checks at once, for a given time, guided by coverage.

Each fuzz worker runs a `FuzzLoop` over all the implementations, and one `Coordinator` gathers what they find.
pytest-xdist starts the workers. guidance.py and mutation.py make the guided cases.
"""
