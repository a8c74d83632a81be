"""Why a controller cannot be read, as one sentence."""

import os
import socket

from asyncua import ua

from drivelife_connectors.errors import ConnectorError
from drivelife_connectors.opcua.values import status_name

_CODES = ua.StatusCodes
_GOING_DOWN = {
    _CODES.BadServerHalted,
    _CODES.BadShutdown,
    _CODES.BadServerNotConnected,
    _CODES.BadTimeout,
    _CODES.BadConnectionClosed,
    _CODES.BadSecureChannelClosed,
}
DENIED = {
    _CODES.BadUserAccessDenied,
    _CODES.BadIdentityTokenRejected,
    _CODES.BadIdentityTokenInvalid,
}
SESSION_GONE = {_CODES.BadSessionIdInvalid, _CODES.BadSessionClosed, _CODES.BadSessionNotActivated}


class UnreachableError(ConnectorError):
    """The controller does not answer."""


class RefusedError(ConnectorError):
    """The controller answers, but one side refuses: security, certificate, login or request."""


class DeniedError(RefusedError):
    """The controller refused the user or password. Trying again soon may lock the account."""


def explain(error: Exception) -> ConnectorError:
    """Return whatever the library or the network raised as an error for users."""
    if isinstance(error, ConnectorError):
        return error
    if isinstance(error, ua.UaStatusCodeError):
        kind = UnreachableError if error.code in _GOING_DOWN else RefusedError
        return kind(f"The controller answers {status_name(error.code)}.")
    if isinstance(error, TimeoutError):
        return UnreachableError("The controller does not answer in time.")
    if isinstance(error, socket.gaierror):
        return UnreachableError("The controller's host name is unknown.")
    if isinstance(error, OSError):
        cause = os.strerror(error.errno).lower() if error.errno else "the connection ended"
        return UnreachableError(f"The controller cannot be reached: {cause}.")
    return RefusedError(f"The controller's answer cannot be used ({clean(repr(error))}).")


def clean(text: object, limit: int = 200) -> str:
    """Return a server's text without the NULs, surrogates and control codes that it may hold."""
    return "".join(c if c.isprintable() else "?" for c in str(text)[:limit])
