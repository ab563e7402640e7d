"""Catching the misuse of memory: buffers, guard pages, sanitizers and leaks."""
