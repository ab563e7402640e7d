"""The built-in specs. Every `Spec` at the top of a module here is found by its name."""
