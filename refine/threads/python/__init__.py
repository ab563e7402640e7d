"""Bringing the threads of Python code under the control of the scheduler.

Start at monitor.py, which traces each instruction that may touch shared data. stand_ins.py replaces the
process's locks and clocks with ones that wait through the scheduler.
"""
