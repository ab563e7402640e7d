"""Deciding whether the calls of several threads have an order that the spec allows."""
