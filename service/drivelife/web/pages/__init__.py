"""The pages, rendered on the server. They need no script, and load nothing from elsewhere."""
