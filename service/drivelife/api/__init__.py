"""The Python API. `drivelife.__all__` offers its names, and loads them when first used."""
