"""A user's specs, implementations and saved cases, and the checks that are put together from them."""
