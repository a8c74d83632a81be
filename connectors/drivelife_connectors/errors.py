"""The errors that connectors raise. Each message is one sentence that a user can act on."""


class ConnectorError(Exception):
    """A source could not be used: a server is unreachable, a disk is full."""


class BadInputError(ConnectorError):
    """What the user gave is wrong or ambiguous: a file, an address, an option."""
