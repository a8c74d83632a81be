"""Finds the axes of a controller: by the profile of its kind, or else by names and units."""
