"""The JSON routes, one module a topic."""
