"""What a drivelife process needs for itself: a home folder, logs, a port, its user, old names."""
