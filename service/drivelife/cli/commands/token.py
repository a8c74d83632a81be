"""`drivelife token`: who may use the pages and the API."""

from enum import StrEnum
from typing import Annotated

import typer

from drivelife.cli.common import ByOption, JsonFlag, database_to_change, print_json, print_table
from drivelife.process.user import actor

app = typer.Typer()
token_app = typer.Typer(no_args_is_help=True, help="Create, list and revoke access tokens.")
app.add_typer(token_app, name="token")

Name = Annotated[str, typer.Argument(help="A person or system, as the audit log will name it.")]


class Role(StrEnum):
    viewer = "viewer"
    maintainer = "maintainer"
    admin = "admin"
    calendar = "calendar"


@token_app.command()
def create(
    name: Name,
    role: Annotated[
        Role,
        typer.Option(
            help="A viewer reads, a maintainer also changes, an admin also sets up drives in the "
            "browser, and calendar opens the feed."
        ),
    ] = Role.viewer,
    by: ByOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Create a token and print it. It cannot be shown again."""
    from drivelife.store import tokens

    with database_to_change() as database, database.connect() as conn:
        secret = tokens.create(conn, name, role.value, by=actor(by))
    if as_json:
        print_json({"name": name, "role": role.value, "token": secret})
        return
    print(secret)
    use = (
        "Subscribe to /api/v1/plan.ics?token=TOKEN"
        if role is Role.calendar
        else "Sign in with it, or send it as `Authorization: Bearer TOKEN`"
    )
    typer.echo(f"This token is not shown again. {use}.", err=True)


@token_app.command("list")
def list_tokens(as_json: JsonFlag = False) -> None:
    """List the tokens, without their secrets."""
    from drivelife.store import tokens
    from drivelife.store.database import open_database

    with open_database() as database, database.connect() as conn:
        found = tokens.list_tokens(conn)
    if as_json:
        print_json(found)
    elif not found:
        print("There are no tokens, so the pages are open on the loopback interface alone.")
    else:
        rows = [
            [t.name, t.role, f"{t.created_at:%F}", f"{t.revoked_at:%F}" if t.revoked_at else ""]
            for t in found
        ]
        print_table(["Name", "Role", "Created", "Revoked"], rows)


@token_app.command()
def revoke(name: Name, by: ByOption = None) -> None:
    """Revoke a token, and sign out whoever used it."""
    from drivelife.store import tokens

    with database_to_change() as database, database.connect() as conn:
        tokens.revoke(conn, name, by=actor(by))
        print(f"Revoked {name!r}.")
        if not tokens.any_for_people(conn):
            print(
                "No token is left. Unless it has single sign-on, a server on loopback is open "
                "again, and any other is closed."
            )
