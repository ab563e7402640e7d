"""One model of values: how an input or a result is copied, compared, keyed, shown and written as JSON.

Start with `results.snapshot`, which copies a result out of the implementation, and `comparing.same`, which
compares it with the spec's. An *atom* is None, a bool, a number, a string or bytes. An *ordinary* class is a
user's class whose instances are just their attributes. A result *will do for* another if `same` accepts it.
"""
