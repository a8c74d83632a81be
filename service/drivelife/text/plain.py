"""Results as the plain data that their JSON holds."""

import json
from typing import Any

from pydantic_core import to_json


def as_plain(result: object) -> dict[str, Any]:
    """Return a dataclass or a mapping as a program would read it from `--json`."""
    return dict(json.loads(to_json(result, inf_nan_mode="null")))
