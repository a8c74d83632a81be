"""`backup` and `restore`."""

from pathlib import Path
from typing import Annotated

import typer

from drivelife.cli.common import ByOption, database_to_change
from drivelife.process.user import actor

app = typer.Typer()

BackupFile = Annotated[Path, typer.Argument(metavar="FILE", help="The backup, such as plant.zip.")]


@app.command()
def backup(file: BackupFile) -> None:
    """Write the whole database to one file. The service can keep running."""
    from drivelife.backup.save import save_backup
    from drivelife.store.database import open_database

    # Not migrated, so that a new release can back up the old schema before it upgrades it.
    with open_database(lazy=True) as database, database.connect(migrated=False) as conn:
        manifest = save_backup(conn, file)
    print(f"Wrote {file}: {sum(manifest.rows.values()):,} rows, {file.stat().st_size:,} bytes.")


@app.command()
def restore(
    file: BackupFile,
    replace: Annotated[
        bool, typer.Option("--replace", help="Overwrite the fleet that the database holds.")
    ] = False,
    by: ByOption = None,
) -> None:
    """Load a backup into the embedded database or a server, wherever it was made."""
    from drivelife.backup.restore import restore_backup

    with database_to_change(lazy=True) as database, database.connect(migrated=False) as conn:
        manifest = restore_backup(conn, file, by=actor(by), replace=replace)
    print(f"Restored the database as it was at {manifest.made_at:%Y-%m-%d %H:%M:%S} UTC.")
