"""Recordings into the store, or through the formulas alone for a first look."""
