"""One model of values: how one is copied, compared, keyed, shown and written as JSON."""
