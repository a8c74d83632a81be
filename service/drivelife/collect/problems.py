"""What has gone wrong in a collector, kept long enough for someone to see it."""

import logging
import time

log = logging.getLogger(__name__)

# Problems stay on show after their cause has ended: a spool fills while the database is down, which
# is when no report can be stored.
SHOWN_FOR_S = 3600.0


class Problems:
    """The latest sentence of each kind of problem. A lasting one is logged once."""

    def __init__(self) -> None:
        self._latest: dict[str, tuple[float, str]] = {}

    def note(self, kind: str, sentence: str) -> None:
        """Record that a problem has just occurred."""
        if kind not in self._recent():
            log.error("%s", sentence)
        self._latest[kind] = time.monotonic(), sentence

    def clear(self, kind: str) -> bool:
        """Forget a problem that has ended without a loss, and return whether there was one."""
        return self._latest.pop(kind, None) is not None

    def summary(self) -> str | None:
        """Return the recent problems as sentences."""
        return " ".join(self._recent().values()) or None

    def _recent(self) -> dict[str, str]:
        since = time.monotonic() - SHOWN_FOR_S
        return {kind: text for kind, (at, text) in self._latest.copy().items() if at > since}
