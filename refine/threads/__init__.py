"""Checking that an object is linearizable: under `--threads`, or from a recorded history.

A *scenario* (scenarios/) says which calls each thread makes. The worker runs it under many *schedules*
(scheduling/, with python/ and c/). Each run gives a *history* of calls, which histories/ decides. Start at
calling.py for the worker's side, and at judge.py for the checker's.
"""
