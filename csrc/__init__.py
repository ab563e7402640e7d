"""The built-in implementations in C. impl/c.py registers them, and each is compiled on first use."""
