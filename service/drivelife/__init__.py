"""Condition monitoring for screw drives."""
