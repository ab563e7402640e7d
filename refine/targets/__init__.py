"""From an implementation's name to a worker that runs it.

target.py says what a target is, and languages.py lists the languages. Each language has a `for_` module, with
a `Loader` and a `prepare` function.
"""
