"""The inputs of a check with threads. Start at scenario.py.

A *scenario* is a script whose steps are divided into set-up calls, each thread's calls, and closing calls. A
*schedule* says when threads switch, and an *execution* is what came of one schedule.
"""
