"""The built-in plants: one module each, with a `build()`."""
