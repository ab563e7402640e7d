"""Loading Python code and calling it on an input. Start at calling.py. The terms, for `walk(source, adj)`:

- A *role* is a value that a domain can pass, such as `graph` or `start`.
- The *arrangement* says which parameter receives which role: here `start, graph`.
- The *form* is the Python type in which the input is passed, such as a dict or a matrix for a graph.
- A *convention* is how the code expects its input or gives its result, such as a path listed backwards.
- An *adapter* is a function with the spec's arguments, which calls code that we cannot call directly.
- The result of `async` code is *settled* once it has been awaited.
"""
