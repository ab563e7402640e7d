"""The types of a C function, read from debug information or from `--prototype`. Start at prototype.py."""
