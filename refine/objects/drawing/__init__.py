"""Drawing and shrinking scripts."""
