"""The errors of this package. Each message is one sentence for the user."""


class GrafanaError(Exception):
    """Grafana cannot be reached, or has refused a request."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class GrafanaInputError(GrafanaError):
    """An address or token is malformed; nothing was sent."""
