"""Bringing the threads of C code under the control of the scheduler.

The code is linked with *hooks* (hooks.h), which take over each memory access, lock and wait. They call back
into monitor.py, which tells the scheduler.
"""
