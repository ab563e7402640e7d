"""Any Hypothesis strategy as a domain."""
