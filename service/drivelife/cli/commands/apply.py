"""`drivelife apply` and `drivelife export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from drivelife.cli.common import ByOption, JsonFlag, database_to_change, print_json, print_warnings
from drivelife.process.user import actor

app = typer.Typer()


@app.command()
def apply(
    fleet: Annotated[Path, typer.Argument(metavar="FLEET", help="The fleet file.")],
    since: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="The change is real, and holds from this time."),
    ] = None,
    correct: Annotated[
        bool, typer.Option("--correct", help="A changed screw was described wrongly, not replaced.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Apply it even if it undoes edits made in the browser.")
    ] = False,
    by: ByOption = None,
    json: JsonFlag = False,
) -> None:
    """Check and store a fleet file, and say what changed."""
    from drivelife.cli.show import show_applied
    from drivelife.fleet.file import read_fleet
    from drivelife.fleet.own_models import warnings_of
    from drivelife.record.apply import apply_fleet
    from drivelife.times import parse_time

    described = read_fleet(fleet)
    start = None if since is None else parse_time(since, described.plant.timezone)
    with database_to_change() as database, database.connect() as conn:
        applied = apply_fleet(
            conn, described, by=actor(by), since=start, correct=correct, force=force
        )
    print_warnings(warnings_of(described.plant.models))
    if since is not None and not applied.changes:
        print(
            "Warning: --since had no effect, as no drive changed. If the change went in without "
            "it, apply the old file, then this one with --since.",
            file=sys.stderr,
        )
    if json:
        print_json(applied)
    else:
        show_applied(applied)


@app.command("export")
def export_fleet(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="Where to write. Default: the screen.")
    ] = None,
) -> None:
    """Write the stored fleet as a fleet file that applies as no change."""
    from drivelife.errors import InputError
    from drivelife.fleet.export import export
    from drivelife.record.edits import stored_fleet
    from drivelife.store.database import open_database
    from drivelife.store.fleet import fleet_version

    with open_database() as database, database.connect() as conn:
        if not fleet_version(conn):
            raise InputError("There is no fleet yet.")
        text = export(stored_fleet(conn))
    if file and str(file) != "-":
        file.write_text(text, encoding="utf-8")
    elif hasattr(sys.stdout, "buffer"):  # a fleet file is UTF-8, whatever the terminal is
        sys.stdout.buffer.write(text.encode())
    else:
        print(text, end="")
