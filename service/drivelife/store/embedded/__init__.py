"""The PostgreSQL server that drivelife runs for itself when no other is configured."""
