"""Specs, and the three ways to judge a result: by a predicate, a program or operations."""
