"""Reads OPC UA controllers. Start at `contract` for the types and `client` for the work."""
