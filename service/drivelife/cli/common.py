"""Options and output that commands share."""

from typing import Annotated

import typer

JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON alone.")]
DriveId = Annotated[str, typer.Argument(metavar="DRIVE", help="The drive's id in the fleet file.")]
OptionalDriveId = Annotated[
    str | None, typer.Argument(metavar="[DRIVE]", help="One drive's id. Default: all drives.")
]
NoteOption = Annotated[str | None, typer.Option(metavar="TEXT", help="A note for the record.")]
ByOption = Annotated[
    str | None, typer.Option("--by", help="Who did it, for the audit log. Default: your login.")
]


def actor(by: str | None) -> str:
    """Return the name that the audit log records for a command."""
    import getpass

    try:
        return by or getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"


def print_json(value: object) -> None:
    """Print dataclasses, lists and plain values as JSON, as the API would serve them."""
    from pydantic_core import to_json

    print(to_json(value, indent=2, inf_nan_mode="null").decode())


def print_table(headers: list[str], rows: list[list[str]]) -> None:
    """Print rows in columns. Cells stay text: neither markup nor control codes take effect."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(*headers, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console()
    if not console.is_terminal:
        console.width = 1000
    console.print(table)


def printable(text: str) -> str:
    """Return a user's text with the characters that would steer a terminal replaced."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)
