"""A domain from the type hints of a spec."""
