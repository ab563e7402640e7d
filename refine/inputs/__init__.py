"""Sources of cases, and shrinking."""
