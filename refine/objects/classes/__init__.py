"""A plain class as the spec of an object. Start at reading.py.

reading.py makes operations of the class's methods, and model.py runs them on instances. A *blueprint* is an
instance written down as hashable data: it tells which states are equal, and copies are built from it.
"""
