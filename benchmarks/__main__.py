"""Runs the product and the baseline side by side, checks that they agree, and prints ratios.

    python -m benchmarks [PART...] [--minutes 15]

It uses the server of DRIVELIFE_TEST_DATABASE_URL, which must be on this machine, or else an
embedded one. All parts together take about an hour.
"""

import argparse
import sys
from collections.abc import Callable

from benchmarks import (
    collecting,
    disk,
    history,
    importing,
    live,
    models,
    ranges,
    serving,
    stalls,
    trouble,
)


def main() -> None:
    """Run the chosen parts, or all."""
    parts: dict[str, Callable[[], object]] = {
        "collecting": collecting.main,
        "storage": history.storage,
        "disk": disk.main,
        "recomputing": history.recomputing,
        "importing": lambda: importing.report(*importing.measure()),
        "serving": serving.main,
        "models": models.main,
        "ranges": ranges.main,
        "workers": history.workers,
        "idle": history.idle,
        "trouble": trouble.main,
        "stalls": stalls.main,
        "live": lambda: live.main(options.minutes),
        "arrays": lambda: live.main(options.minutes, drives=100, arrays=True),
    }
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--minutes", type=float, default=15, help="of each live run")
    options = parser.parse_args()
    if unknown := set(options.parts) - parts.keys():
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    for name in options.parts or parts:
        parts[name]()
        sys.stdout.flush()


if __name__ == "__main__":
    main()
