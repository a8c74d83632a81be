"""The HTTP API and the pages. Both call the same functions as the commands do."""
