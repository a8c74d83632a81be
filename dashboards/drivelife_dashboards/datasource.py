"""The PostgreSQL data source, and queries to it."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

Json: TypeAlias = dict[str, Any]
Format = Literal["table", "time_series"]

FOLDER_UID = "drivelife"
FOLDER_TITLE = "drivelife"
UID = "drivelife"
TYPE = "grafana-postgresql-datasource"
PASSWORD_VARIABLE = "DRIVELIFE_READER_PASSWORD"


@dataclass(frozen=True, kw_only=True)
class DataSource:
    """How Grafana reaches the database."""

    address: str
    """Host and port, as seen from Grafana."""
    database: str
    role: str
    sslmode: str

    def entry(self, password: str | None) -> Json:
        """Return the data source as provisioning files and the HTTP API both describe it."""
        secret = {"secureJsonData": {"password": password}} if password else {}
        return {
            "name": "drivelife",
            "uid": UID,
            "type": TYPE,
            "access": "proxy",
            "url": self.address,
            "user": self.role,
            "jsonData": {
                "database": self.database,
                "sslmode": self.sslmode,
                "postgresVersion": 1500,
                "timeInterval": "1m",
                "timescaledb": False,
                "maxOpenConns": 10,
            },
            **secret,
        }


def target(sql: str, shape: Format = "table", ref_id: str = "A") -> Json:
    """Return a query as panels, annotations and alert rules hold it."""
    return {
        "refId": ref_id,
        "datasource": {"type": TYPE, "uid": UID},
        "rawSql": " ".join(sql.split()),
        "format": shape,
        "editorMode": "code",
        "rawQuery": True,
    }
