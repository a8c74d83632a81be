"""`drivelife models`: the screw models that a fleet file can name."""

from pathlib import Path
from typing import Annotated

import typer

from drivelife.cli.common import JsonFlag, print_json, print_table

app = typer.Typer()


@app.command()
def models(
    name: Annotated[
        str | None, typer.Argument(help="A whole order code, or a part of a name or maker.")
    ] = None,
    fleet: Annotated[
        Path | None, typer.Option(help="Also list the models that this fleet file brings.")
    ] = None,
    catalogue: Annotated[
        Path | None, typer.Option(help="Also list the models of this catalogue file.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the known screw models with their ratings."""
    from drivelife.fleet.file import read_catalogue, read_fleet
    from drivelife.fleet.listing import list_models

    own = read_fleet(fleet).plant.models if fleet else {}
    found = list_models(own | (read_catalogue(catalogue) if catalogue else {}), name)
    if as_json:
        print_json(found)
        return

    def shown(value: float | None, factor: float = 1.0) -> str:
        return "-" if value is None else f"{value * factor:g}"

    print_table(
        ["Model", "Maker", "Type", "Ø mm", "Lead mm", "C kN", "C0 kN", "η %", "Limit rpm"],
        [
            [
                model.name,
                model.maker or "-",
                model.type,
                shown(model.diameter_mm),
                shown(model.lead_mm),
                shown(model.dynamic_rating_n, 1e-3),
                shown(model.static_rating_n, 1e-3),
                shown(model.efficiency, 100),
                shown(model.limit_speed_rpm),
            ]
            for model in found
        ],
    )
