"""What inputs there are: how they are listed, drawn, shrunk and written as JSON. Start with `domain.py`.

A domain is a kind of input. Its inputs are small (listed in order), shaped (random, with a structure), aimed
(at likely faults) or drawn by Hypothesis. The modules here serve every domain. `hints/` and `hypothesis/`
make a domain from type hints and from a strategy, and both build on `arguments/` and `choices/`.
"""
