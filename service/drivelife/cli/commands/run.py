"""`drivelife run` and `drivelife demo`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from drivelife.process.user import actor
from drivelife.run.platforms import require_posix

app = typer.Typer()

Port = Annotated[int, typer.Option(min=1, max=65535, help="The port of the pages and the API.")]
Host = Annotated[str, typer.Option(help="The address to listen on.")]


@app.command()
def run(
    fleet: Annotated[
        Path | None, typer.Argument(help="The fleet file. Default: the stored fleet, if any.")
    ] = None,
    port: Port = 8000,
    host: Host = "127.0.0.1",
) -> None:
    """Apply a fleet file, then collect, compute and serve until stopped."""
    require_posix()
    with suppress(KeyboardInterrupt):
        from drivelife.process.logs import configure_logging
        from drivelife.run.start import run_fleet

        configure_logging()
        run_fleet(fleet, host, port, by=actor(None))


@app.command()
def demo(
    port: Port = 8000,
    host: Host = "127.0.0.1",
    database_url: Annotated[
        str | None,
        typer.Option(help="A database for the demo alone. DRIVELIFE_DATABASE_URL is never used."),
    ] = None,
) -> None:
    """Run a simulated plant, with history, through the whole service."""
    require_posix()
    with suppress(KeyboardInterrupt):
        from drivelife.demo.start import run_demo
        from drivelife.process.logs import configure_logging

        configure_logging()
        run_demo(host, port, database_url)
