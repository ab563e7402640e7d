"""Writing a failing script as code to paste into a test.

Start at transcript.py: a *transcript* says which calls to make and what to assert, in no language. A *writer*
turns it into Python or C.
"""
