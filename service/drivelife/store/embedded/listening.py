"""The setting by which the embedded database admits the read-only role over TCP."""

import ipaddress
import os
import re
from typing import NamedTuple, Self

from drivelife.errors import DrivelifeError, InputError
from drivelife.process.listening import listen

LISTEN_VARIABLE = "DRIVELIFE_READER_LISTEN"
READERS = "drivelife_readers"
"""The group of the roles that may connect so. Only `set_up_reader` adds to it."""
RULES = f"""\
# Written by drivelife. Over TCP, only the read-only role may connect, and only by password.
local all all trust
host postgres +{READERS} all scram-sha-256
"""


class Listening(NamedTuple):
    """An IP address and a port."""

    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @classmethod
    def read(cls, text: str) -> Self | None:
        """Read `PORT`, which means loopback, or `ADDRESS:PORT`. Nothing means not to listen."""
        if not (text := text.strip()):
            return None
        host, _, port = text.rpartition(":")
        host = "127.0.0.1" if host in ("", "localhost") else host.strip("[]")
        try:
            if re.fullmatch("[0-9]{1,5}", port) and 0 < int(port) < 65536:
                return cls(str(ipaddress.ip_address(host)), int(port))
        except ValueError:
            pass
        raise InputError(
            f"Write {LISTEN_VARIABLE} as a port, like 5433, or with an IP address of this machine, "
            "like 192.0.2.7:5433."
        )

    @classmethod
    def from_environment(cls) -> Self | None:
        """Return what this process has been told."""
        return cls.read(os.environ.get(LISTEN_VARIABLE, ""))

    def is_free(self) -> bool:
        """Tell whether a server could listen there now."""
        try:
            listen(self.host, self.port).close()
        except DrivelifeError:
            return False
        return True
