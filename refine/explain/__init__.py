"""All that follows a failure: why it is wrong, how to see it again, and how to get past it."""
