"""The process that runs the code under test, so that a crash or a hang is one more outcome.

process.py is the checker's side, and child.py the worker's own. Nothing here imports a language: each
supplies the `Load` function of caller.py. The checker gets an `Outcome` back for each input.
"""
