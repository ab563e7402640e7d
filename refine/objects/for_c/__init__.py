"""What in_c.py needs to know of an object in C: its functions, its lifetime, its items and its variables."""
