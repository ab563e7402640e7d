"""Domains whose inputs are any Python values: what those from strategies and from type hints share."""
