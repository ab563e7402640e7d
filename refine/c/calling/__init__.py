"""Calling a C function: what each parameter receives, and where the result is."""
