"""Backups: one file that holds all of the database, and restores on any server."""
