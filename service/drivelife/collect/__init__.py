"""Collecting: from the controllers of a fleet, through the spool, into the store."""
