"""The five dashboards."""

from drivelife_dashboards.boards import drive, fleet, lifetime, planning, quality
from drivelife_dashboards.datasource import Json


def dashboards() -> list[Json]:
    """Return every dashboard as Grafana's JSON."""
    return [module.build() for module in (fleet, drive, planning, lifetime, quality)]
