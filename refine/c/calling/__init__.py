"""Calling a C function: what each parameter receives, and where the result is. Start at convention.py.

A domain's `Offer` names its values. Each parameter gets a *role*: `f(int *a, int n)` has `xs, xs_length`. The
roles are *settled* once `--args` or a safe guess has given them all, and a `CCall` then makes the calls.
A *reading* is a set of roles with the *terms*, such as `return=0`, that say how the result is given.
An *item* is a number that is passed behind a `void *`. A *shim* is C code that wraps a function which we
cannot call.
"""
