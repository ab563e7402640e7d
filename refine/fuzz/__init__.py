"""Fuzzing: each worker loops over all the implementations, and one coordinator gathers what they find."""
