"""The built-in implementations. Every module here is imported, so a new file needs only its `@implements`."""
