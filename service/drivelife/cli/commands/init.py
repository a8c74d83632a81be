"""`drivelife init`: a first fleet file, from a spreadsheet."""

from pathlib import Path
from typing import Annotated

import typer

from drivelife.errors import InputError

app = typer.Typer()


@app.command()
def init(
    sheet: Annotated[Path, typer.Argument(help="A CSV or XLSX file with a row per drive.")],
    output: Annotated[
        Path | None, typer.Option(help="The fleet file to create. Default: standard output.")
    ] = None,
) -> None:
    """Start a fleet file from a spreadsheet."""
    from drivelife.fleet.file import sheet_as_yaml

    text = sheet_as_yaml(sheet)
    if output is None:
        print(text, end="")
        return
    try:
        with output.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{output} exists already: name a new file.") from None
    print(f"Wrote {output}. Next: drivelife apply {output}")
