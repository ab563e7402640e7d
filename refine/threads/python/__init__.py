"""Bringing the threads of Python code under the control of the scheduler."""
