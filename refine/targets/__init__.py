"""Loading Python and C code, and running it in a worker."""
