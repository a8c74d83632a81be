"""The entry point: gathers the commands, and turns errors into a sentence and an exit code."""

import importlib
import pkgutil
import sys
from typing import Annotated

import typer

from drivelife.cli import commands
from drivelife.errors import DrivelifeError, InputError
from drivelife_connectors.errors import BadInputError, ConnectorError


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"drivelife {version('drivelife')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Condition monitoring for screw drives: load, L10 life, relubrication and overloads."""


def build_app() -> typer.Typer:
    """Return the command with every module of `commands` added."""
    app = typer.Typer(
        name="drivelife",
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for module in pkgutil.iter_modules(commands.__path__, f"{commands.__name__}."):
        app.add_typer(importlib.import_module(module.name).app)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 on success, 1 on a failure, 2 on wrong usage or input."""
    try:
        build_app()(arguments, prog_name="drivelife")
    except (DrivelifeError, ConnectorError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError | BadInputError) else 1)
