"""Bringing the threads of C code under the control of the scheduler."""
