"""`drivelife calibrate`: what the stored samples propose for a drive's description."""

import typer

from drivelife.cli.common import DriveId, JsonFlag, print_json, printable

app = typer.Typer()


@app.command()
def calibrate(drive: DriveId, json: JsonFlag = False) -> None:
    """Propose sign, modulo, brake sense, delay, drag, weight and inertia. Changes nothing."""
    from drivelife.calibration.compute import calibration_of
    from drivelife.calibration.text import as_text
    from drivelife.store.database import open_database
    from drivelife.store.fleet import timezone_of

    with open_database() as database, database.connect() as conn:
        found, zone = calibration_of(conn, drive), timezone_of(conn)
    if json:
        print_json(found)
    else:
        print(printable(as_text(found, zone)))
