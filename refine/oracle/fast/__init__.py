"""The fast path: a spec's functions, translated into ordinary ones that make one run at a time.

It may give up on any question, and the machine then answers. docs/architecture.md says how far it is trusted.
"""
