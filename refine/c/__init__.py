"""Building C code and calling it through cffi."""
