"""`drivelife simulate`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()


@app.command()
def simulate(
    replay: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Play this recording in a loop.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A column to play; repeat it. Default: all numbers."),
    ] = None,
    period: Annotated[
        str | None, typer.Option(help="The time between the rows of a file without times: 100ms.")
    ] = None,
    time_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column that holds the time.")
    ] = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The server's port.")] = 4840,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
) -> None:
    """Run an OPC UA server for trials, and print a fleet file for it."""
    with suppress(KeyboardInterrupt):
        from drivelife.demo.trial import serve_machines, serve_recording
        from drivelife.errors import InputError
        from drivelife.importing.options import ImportOptions
        from drivelife.process.logs import configure_logging

        configure_logging()
        if replay:
            options = ImportOptions(period=period, time_column=time_column).for_reading("UTC")
            serve_recording(replay, column or [], options, host, port)
        elif column or period or time_column:
            raise InputError("--column, --period and --time-column need --replay FILE.")
        else:
            serve_machines(host, port)
