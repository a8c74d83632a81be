"""What is known of a drive at one moment, from its sums and its service record."""
