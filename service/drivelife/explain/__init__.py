"""The calculation behind a status, as an engineer would write it down."""
