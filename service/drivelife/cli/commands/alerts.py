"""`alerts test`, `alerts list` and `alerts routes`."""

from datetime import datetime
from typing import Annotated

import typer

from drivelife.cli.common import JsonFlag, print_json, print_table
from drivelife.errors import DrivelifeError

app = typer.Typer()
alerts = typer.Typer(no_args_is_help=True, help="Try the alert routes, and see what was sent.")
app.add_typer(alerts, name="alerts")


@alerts.command("test")
def try_out(
    route: Annotated[
        int | None,
        typer.Argument(metavar="[ROUTE]", help="Its place under `alerts`, from 1. Default: all."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Send a test message to the fleet's alert routes."""
    from drivelife.alerts.overview import try_routes
    from drivelife.store.database import open_database

    with open_database() as database, database.connect() as conn:
        trials = try_routes(conn, route)
    if as_json:
        print_json(trials)
    else:
        for trial in trials:
            print(f"Route {trial.number} ({trial.label}): {'failed' if trial.problem else 'sent'}.")
    if failed := [trial for trial in trials if trial.problem]:
        raise DrivelifeError(
            "\n".join(f"Route {t.number} ({t.label}) failed. {t.problem}" for t in failed)
        )


@alerts.command("list")
def list_alerts(
    drive: Annotated[str | None, typer.Argument(metavar="[DRIVE]", help="Default: all.")] = None,
    limit: Annotated[int, typer.Option(help="How many to show.")] = 50,
    as_json: JsonFlag = False,
) -> None:
    """Show the latest alerts, and whether they were delivered."""
    from drivelife.alerts.overview import recent_alerts, route_states
    from drivelife.store.database import open_database
    from drivelife.store.fleet import timezone_of

    with open_database() as database, database.connect() as conn:
        records, routes = recent_alerts(conn, drive, limit), route_states(conn)
        zone = timezone_of(conn)
    if as_json:
        print_json(records)
    elif records:
        print_table(
            ["Raised", "Severity", "Alert", "Sent", "Waiting"],
            [
                [_when(r.raised_at, zone), r.severity, r.title, str(r.delivered), str(r.pending)]
                for r in records
            ],
        )
    else:
        print("No alerts have been raised.")
    for problem in filter(None, (route.problem for route in routes)):
        typer.echo(problem, err=True)


@alerts.command("routes")
def list_routes(as_json: JsonFlag = False) -> None:
    """Show how each alert route and integration is doing."""
    from drivelife.alerts.overview import route_states
    from drivelife.store.database import open_database
    from drivelife.store.fleet import timezone_of

    with open_database() as database, database.connect() as conn:
        routes, zone = route_states(conn), timezone_of(conn)
    if as_json:
        print_json(routes)
    elif routes:
        print_table(
            ["Route", "Service", "Last sent", "Waiting", "Problem"],
            [
                [
                    str(r.number) if r.kind == "alert" else f"Integration {r.number}",
                    r.label,
                    _when(r.last_sent_at, zone),
                    str(r.pending),
                    r.problem or "",
                ]
                for r in routes
            ],
        )
    else:
        print("The fleet has no alert routes or integrations.")


def _when(moment: datetime | None, timezone: str) -> str:
    from drivelife.text.wording import local_time

    return local_time(moment, timezone) if moment else "never"
