"""Who runs this process."""

import getpass


def actor(by: str | None) -> str:
    """Return the name that the audit log records for a command: `by`, or else the login."""
    try:
        return by or getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"
