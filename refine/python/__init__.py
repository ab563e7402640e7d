"""Loading Python code and calling it on an input."""
