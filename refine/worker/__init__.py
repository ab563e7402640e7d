"""The process that runs the code under test, so that a crash or a hang is one more outcome.

It knows no language. process.py is the checker's side, and child.py the worker's own. A language supplies the
`Load` function of caller.py, and gets an `Outcome` back for each input.
"""
