"""Specs of objects. An input is a script of operations, and a result is the list of what each returned."""
