"""Takes the port of the pages. Light, so that `run` can try it before anything changes."""

import os
import socket

from drivelife.errors import DrivelifeError, InputError


def listen(host: str, port: int) -> socket.socket:
    """Return a listening socket, or say why there is none."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        address = socket.getaddrinfo(host, port, family)[0][4]
        listener = socket.create_server(address, family=family)
    except (socket.gaierror, UnicodeError):
        raise InputError(f"Cannot listen on {host!r}: it is no address of this machine.") from None
    except OSError as error:
        raise DrivelifeError(
            f"Cannot listen on {host}, port {port} ({os.strerror(error.errno or 0)}): "
            "choose another with --port."
        ) from None
    # Connections inherit this. Without it, an answer's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
