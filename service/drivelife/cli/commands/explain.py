"""`drivelife explain`: the calculation behind a drive's status."""

import typer

from drivelife.cli.common import AtOption, DriveId, JsonFlag, print_json, printable

app = typer.Typer()


@app.command()
def explain(
    drive: DriveId,
    at: AtOption = None,
    json: JsonFlag = False,
) -> None:
    """Show a drive's calculation: inputs and their origin, formulas, results and sources."""
    from drivelife.explain.compute import explanation_of
    from drivelife.explain.text import as_text
    from drivelife.store.database import open_database
    from drivelife.store.fleet import timezone_of
    from drivelife.times import parse_time
    from drivelife.worker.on_demand import compute_if_no_worker

    with open_database() as database, database.connect() as conn:
        compute_if_no_worker(conn, drive)
        found = explanation_of(conn, drive, parse_time(at, timezone_of(conn)) if at else None)
    if json:
        print_json(found)
    else:
        print(printable(as_text(found)))
