"""Connecting a controller: finding its nodes, trusting it, and trying the fleet against it."""
