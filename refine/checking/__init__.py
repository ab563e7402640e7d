"""The core: one check draws cases, runs them, judges the results and records the evidence.

Start with loop.py. Nothing here knows a language or a kind of input: project/job.py hands those in.
"""
