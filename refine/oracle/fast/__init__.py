"""The fast path: a spec's functions, translated into ordinary ones that make one run at a time.

Start with `path.py`. A *direct* function runs its program instead of building it. *Fuel* counts its steps.
The fast path may give up on any question, and then the machine answers. `trust.py` says when to believe it.
"""
