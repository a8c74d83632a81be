"""Runs the dashboards' SQL as Grafana's PostgreSQL data source would, macros and variables too."""

import re
import secrets
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime

import psycopg
from psycopg.rows import dict_row

from drivelife.store.readers import set_up_reader
from drivelife_dashboards.alerts import rules
from drivelife_dashboards.boards import dashboards


@dataclass(frozen=True)
class Query:
    board: str
    title: str
    kind: str  # a panel's type, or annotation, or alert
    target: dict
    panel: dict = field(default_factory=dict)


def all_queries():
    """Yield every panel, annotation and alert query. `View` runs those of the variables."""
    for board in dashboards():
        for panel in board["panels"]:
            for target in panel.get("targets", ()):
                yield Query(board["title"], panel["title"], panel["type"], target, panel)
        for annotation in board["annotations"].get("list", ()):
            yield Query(board["title"], annotation["name"], "annotation", annotation["target"])
    for rule in rules():
        yield Query("Alerts", rule["title"], "alert", rule["data"][0]["model"])


def expand(sql, variables, start, end, interval_ms):
    """Return the SQL that Grafana sends. A macro or variable that we do not know is an error."""

    def quoted(match):
        values = (each.replace("'", "''").replace('"', '\\"') for each in variables[match[1]])
        return ",".join(f"'{value}'" for value in values)

    def call(match):
        since, until = (f"'{moment:%Y-%m-%dT%H:%M:%S.%f}Z'" for moment in (start, end))
        return {
            "__timeFrom": since,
            "__timeTo": until,
            "__timeFilter": f"{match[2]} BETWEEN {since} AND {until}",
        }[match[1]]

    sql = re.sub(r"\$\{(\w+):sqlstring\}", quoted, sql).replace("$__interval_ms", str(interval_ms))
    sql = re.sub(r"\$(\w+)\(([^)]*)\)", call, re.sub(r"--.*", "", sql))
    assert "$" not in sql, sql
    return sql


class View:
    """A dashboard as someone has opened it: a time range, and a choice for some variables."""

    def __init__(self, conn, title, start: datetime, end: datetime, **chosen):
        self.conn, self.title, self.start, self.end = conn, title, start, end
        self.variables, self.options = {}, {}
        board = next((each for each in dashboards() if each["title"] == title), None)
        for variable in board["templating"]["list"] if board else ():
            self._choose(variable, chosen.get(variable["name"]))

    def _choose(self, variable, choice):
        name = variable["name"]
        if variable["type"] == "custom":
            default = [variable["current"]["value"]]
        else:
            self.options[name] = {
                row["__value"]: row["__text"] for row in self.sql(variable["query"])
            }
            assert self.options[name], "Grafana fails on a variable's query without rows."
            assert len(set(self.options[name].values())) == len(self.options[name])
            values = list(self.options[name])
            default = values if variable["includeAll"] else values[:1]
        self.variables[name] = default if choice is None else choice

    def sql(self, sql, interval_ms=60_000):
        text = expand(sql, self.variables, self.start, self.end, interval_ms)
        return self.conn.execute(text, prepare=False).fetchall()

    def run(self, query):
        floor_ms = {"1ms": 1, "1m": 60_000}[query.panel.get("interval", "1m")]
        span_ms = (self.end - self.start).total_seconds() * 1000
        interval_ms = max(floor_ms, int(span_ms / query.panel.get("maxDataPoints", 1000)))
        return self.sql(query.target["rawSql"], interval_ms)

    def rows(self, title):
        """Return what the panel, annotation or rule of this title gets, over all its queries."""
        queries = [
            each for each in all_queries() if (each.board, each.title) == (self.title, title)
        ]
        assert queries, f"{self.title} has nothing called {title}"
        return [row for query in queries for row in self.run(query)]


@contextmanager
def as_reader(database):
    """Yield a connection that has signed in as a new read-only role."""
    role, password = f"reader_{secrets.token_hex(8)}", "p$ss 'w\"ord%"
    with database.connect() as owner:
        set_up_reader(owner, role, password)
        try:
            with psycopg.connect(
                database.url, user=role, password=password, autocommit=True, row_factory=dict_row
            ) as conn:
                yield conn
        finally:
            owner.execute(f"DROP OWNED BY {role}; DROP ROLE {role}")
