"""Proving a triple with z3, for every value of its variables' types. Start at proving.py.

The source of its predicates and blocks is run on *symbolic values* (values.py), by interpreter.py. Whatever
may go wrong on the way is noted as a *failure*: an exception, a false postcondition, or a construct that is
not understood exactly. The triple is proved if the solver shows that no failure can happen.

Two rules keep that sound. A value is exact wherever no failure that was noted so far happens. And whoever
gives up on a value first notes a failure that covers all the cases in which it would have been computed.
"""
