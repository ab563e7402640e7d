"""All that follows a failure: why it is wrong, how to see it again, and how to get past it.

Each explainer takes a `Failure` and its `Counterexample`, and gives the counterexample with something added.
project/job.py lists them. forms.py is no explainer: it asks whether a first failure is one at all.
"""
