"""What any drivelife process needs of its machine: a home folder, logs, a port, a user."""
