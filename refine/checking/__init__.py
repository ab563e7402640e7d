"""The core: one check draws cases, runs them, judges the results and records the evidence.

Start with loop.py. Nothing here imports a language or a kind of input: project/job.py hands those in.
"""
