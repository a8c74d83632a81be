"""The service record: what people did to a drive, and what they decided about it."""
