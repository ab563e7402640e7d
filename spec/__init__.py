"""The built-in specs. Every `Spec` at the top level of a module here is found by its name.

`search.py` is the simplest. `kmp.py` and `dfs.py` follow the paper, and the `_invariants` modules check why
they are right. `text/` and `graphs/` hold the domains: the inputs, and how code is called on them.
"""
