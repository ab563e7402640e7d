"""Catching the misuse of memory: buffers, guard pages, sanitizers and leaks. Start at buffers.py.

A case is run in several *placements* of its buffers, such as misaligned, or just before a guard page. An
output starts out as a *fill*, a repeated junk byte such as 0xA5, so that an unwritten entry shows. Under
`--ignore memory` the buffers are padded, so that a small overrun does no harm.
"""
