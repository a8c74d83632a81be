"""Reads stored samples back as steps, for the worker and for traces."""
