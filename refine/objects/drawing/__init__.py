"""Generating and shrinking scripts. Start at generator.py.

An *outline* plans which operations come in which order. A *pool* holds values of an argument's strategy. The
`ScriptBuilder` fills an outline with values, and runs the spec meanwhile so that preconditions hold.
"""
