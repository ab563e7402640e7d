"""Running an object from several threads, of which only one runs at a time. Start at exploration.py.

Threads switch only at a *point*: a shared access, a wait, or the start of a call. A *preemption* is a switch
away from a thread that could go on. A *foreign thread* is one that the code started, and is not scheduled.
"""
