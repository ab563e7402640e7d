"""The process that runs the code under test, with its batches, limits and deaths. It knows no language."""
