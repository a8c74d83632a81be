"""The fleet file: reading, checking, and resolving it into drives."""
