"""The `drivelife` command."""
