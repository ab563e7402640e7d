"""Fuzzing: each worker runs a lane over all the implementations, and one hub gathers what they find."""
