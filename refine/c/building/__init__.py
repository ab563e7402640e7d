"""Compiling and linking C and C++, and finding a function in the library that comes of it."""
