"""The fleet lifetime report."""
