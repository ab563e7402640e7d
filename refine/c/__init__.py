"""Checking C and C++ code: building it, calling it through cffi, and catching its misuse of memory.

`building/` makes a library, `prototypes/` reads its functions' types, `calling/` passes them an input, and
`memory/` supplies the buffers. Start at caller.py, which runs one case.

The terms, for the function `find(char *s, int n)`:

- A domain's *offer* lists the values that it can pass, such as a text, and the result that it wants.
- A *role* is what one parameter receives: `text` for `s`, and `text_length` for `n`.
- The *convention* is all the roles, and how to read the result.
- A *placement* is where the buffers lie in one run, such as just before an unreadable page.
"""
