"""`report`."""

from pathlib import Path
from typing import Annotated

import typer

from drivelife.errors import InputError

app = typer.Typer()


@app.command()
def report(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .pdf, .xlsx or .csv file.")
    ],
    first: Annotated[
        str | None,
        typer.Option("--from", metavar="DATE", help="The first day. Default: a year back."),
    ] = None,
    last: Annotated[
        str | None,
        typer.Option("--to", metavar="DATE", help="The last day, included. Default: today."),
    ] = None,
    site: Annotated[str | None, typer.Option(help="Only this site's drives.")] = None,
) -> None:
    """Write the fleet lifetime report."""
    from drivelife.report.build import build_report
    from drivelife.report.formats import FORMATS
    from drivelife.report.period import parse_day
    from drivelife.store.database import open_database
    from drivelife.text.wording import counted
    from drivelife.worker.on_demand import compute_if_no_worker

    kind = FORMATS.get(output.suffix.lower().removeprefix("."))
    if kind is None:
        raise InputError(f"Cannot tell the format of {output}: name it .pdf, .xlsx or .csv.")
    if not output.parent.is_dir() or output.is_dir():
        raise InputError(f"Cannot write {output}: name a file in a folder that exists.")
    first_day, last_day = parse_day(first), parse_day(last)
    with open_database() as database, database.connect() as conn:
        compute_if_no_worker(conn)
        built = build_report(conn, first_day, last_day, site=site)
    output.write_bytes(kind.render(built))
    print(
        f"Wrote {output}: {counted(len(built.drives), 'drive')}, "
        f"{built.stamp.first_day} to {built.stamp.last_day}."
    )
