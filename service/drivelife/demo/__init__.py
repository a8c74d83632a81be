"""A simulated plant, with history, that runs through the whole service."""
