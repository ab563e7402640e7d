"""The inputs of a check with threads. A scenario says which calls each thread makes."""
