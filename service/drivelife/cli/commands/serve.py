"""`drivelife serve`."""

from contextlib import suppress
from typing import Annotated

import typer

app = typer.Typer()


@app.command()
def serve(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")] = 8000,
    host: Annotated[
        str, typer.Option(help="The address to listen on. Any but loopback needs a token.")
    ] = "127.0.0.1",
) -> None:
    """Serve the pages and the API."""
    with suppress(KeyboardInterrupt):
        from drivelife.process.logs import configure_logging
        from drivelife.web.server import serve_until_stopped

        configure_logging()
        serve_until_stopped(host, port)
