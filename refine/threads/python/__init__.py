"""Bringing the threads of Python code under the control of the scheduler.

Start at monitor.py, which traces each instruction that may touch shared data. locks.py replaces the process's
locks and clocks with stand-ins that wait through the scheduler.
"""
