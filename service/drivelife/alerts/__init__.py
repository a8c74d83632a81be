"""Alerts: raised once for each change of state, and delivered through an outbox."""
