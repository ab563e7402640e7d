"""Checking a stateful object against a spec that lists its operations. Start at domain.py and judge.py.

An input is a *script* of steps, and a result lists what each step returned. The *model* runs the spec one
step at a time, from a *model state*: the spec's state, with the earlier results that later steps may take.
"""
