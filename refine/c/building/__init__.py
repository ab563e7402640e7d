"""Compiling and linking C and C++, and finding a function in the library that comes of it.

Start at `locate` in locating.py. gathering.py picks the files and flags, perhaps from a project's *database*
(compile_commands.json), and compiling.py runs the compiler. A *trap* stands in for an undefined symbol.
"""
