"""Tells the plant's other systems of tasks, health, limit events and counters."""
