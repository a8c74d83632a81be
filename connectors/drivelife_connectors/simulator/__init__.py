"""Simulated machines and recordings, served by a real OPC UA server."""
