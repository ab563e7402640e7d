"""Deciding whether a history of calls is linearizable. Start at deciding.py, or at verdict.py for a file.

A *history* has each call's start, end and result. An *order* puts the calls one after another, and must be
one that the spec allows. An *unanswered* call may have taken effect at any time after its start, or never.
"""
