"""A drive's keys as they are typed after `--set`."""

from typing import Any

from drivelife.fleet import values
from drivelife.fleet.document import load_document
from drivelife.fleet.problems import under


def typed_value(key: str, text: str) -> Any:
    """Return a value as the fleet file would hold it. An empty one removes the key."""
    with under(key):
        text = values.text(text)
        return (
            load_document(text, "The value").data if text.startswith(("[", "{")) else text or None
        )
