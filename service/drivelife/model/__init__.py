"""The types that all layers share: the fleet, a drive's history, and what is said of it."""
