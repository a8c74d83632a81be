"""`grafana reader`, `grafana export` and `grafana push`."""

import os
import re
import socket
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from drivelife.cli.common import printable
from drivelife.errors import DrivelifeError, InputError
from drivelife_dashboards.datasource import PASSWORD_VARIABLE, DataSource
from drivelife_dashboards.errors import GrafanaError, GrafanaInputError

if TYPE_CHECKING:
    from drivelife.store.database import Database
    from drivelife.store.embedded.listening import Listening

app = typer.Typer()
grafana = typer.Typer(no_args_is_help=True)
app.add_typer(grafana, name="grafana", help="Set up Grafana's dashboards and alert rules.")

_READER = "drivelife_reader"
_FROM_URL = "Default: that of drivelife's own."
Role = Annotated[
    str, typer.Option(envvar="DRIVELIFE_READER_ROLE", help="The role that may read the views.")
]
Address = Annotated[
    str | None,
    typer.Option(metavar="HOST:PORT", help=f"The database as Grafana reaches it. {_FROM_URL}"),
]
Name = Annotated[str | None, typer.Option(help=f"The database's name. {_FROM_URL}")]
SslMode = Annotated[
    Literal["disable", "require", "verify-ca", "verify-full"] | None,
    typer.Option(help=f"TLS from Grafana to the database. {_FROM_URL}"),
]


@grafana.command()
def reader(role: Role = _READER) -> None:
    """Create the read-only database role, with the password in DRIVELIFE_READER_PASSWORD."""
    from drivelife.store.database import open_database

    with open_database() as database:
        _set_up_reader(database, role, os.environ.get(PASSWORD_VARIABLE))
    print(f"The role {role} can read the schema drivelife_views, and nothing else of drivelife's.")


@grafana.command()
def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the files.")],
    database_address: Address = None,
    database_name: Name = None,
    sslmode: SslMode = None,
    role: Role = _READER,
    dashboards_path: Annotated[
        str | None, typer.Option(help="Where Grafana will find DIR/dashboards, if elsewhere.")
    ] = None,
) -> None:
    """Write the dashboards' JSON and Grafana's provisioning files."""
    from drivelife_dashboards.export import export as write_files

    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file: name a folder.")
    source = _data_source(database_address, database_name, sslmode, role)
    for path in write_files(folder, source, dashboards_path):
        print(f"Wrote {path}")


@grafana.command()
def push(
    url: Annotated[str, typer.Option(help="Grafana's address, such as http://localhost:3000.")],
    database_address: Address = None,
    database_name: Name = None,
    sslmode: SslMode = None,
    role: Role = _READER,
    demo: Annotated[bool, typer.Option("--demo", help="For the demo's embedded database.")] = False,
) -> None:
    """Install the data source, dashboards and alert rules, with the token in GRAFANA_TOKEN."""
    from drivelife.process.home import home
    from drivelife.store.database import URL_VARIABLE, open_database
    from drivelife_dashboards.client import Grafana
    from drivelife_dashboards.push import push as install

    source = _data_source(database_address, database_name, sslmode, role)
    password = os.environ.get(PASSWORD_VARIABLE)
    has_server = bool(os.environ.get(URL_VARIABLE, "").strip())
    demo = demo or (not has_server and _only_the_demo_listens())
    try:
        server = Grafana(url, os.environ.get("GRAFANA_TOKEN", "").strip())
        with ExitStack() as stack:
            if demo or not (has_server or database_address) or _listens_by_setting():
                database = stack.enter_context(open_database(home() / "demo" if demo else home()))
                source, password = _embedded_source(database, source, database_address, password)
            for line in install(server, source, password):
                print(printable(line))
    except GrafanaInputError as error:
        raise InputError(str(error)) from None
    except GrafanaError as error:
        raise DrivelifeError(str(error)) from None


def _set_up_reader(database: "Database", role: str, password: str | None) -> None:
    from drivelife.store.embedded.listening import READERS
    from drivelife.store.readers import add_to_group, set_up_reader

    with database.connect() as conn:
        set_up_reader(conn, role, password)
        if database.embedded:
            add_to_group(conn, role, READERS)


def _only_the_demo_listens() -> bool:
    """Tell whether the demo must be meant: it admits readers, and there is no fleet beside it."""
    from drivelife.process.home import home
    from drivelife.store.embedded.server import EmbeddedServer

    return not EmbeddedServer(home()).exists() and bool(EmbeddedServer(home() / "demo").listening())


def _listens_by_setting() -> "Listening | None":
    from drivelife.store.database import URL_VARIABLE
    from drivelife.store.embedded.listening import Listening

    return None if os.environ.get(URL_VARIABLE, "").strip() else Listening.from_environment()


def _embedded_source(
    database: "Database", source: DataSource, address: str | None, password: str | None
) -> tuple[DataSource, str]:
    """Set up the role in the embedded database, and return how Grafana reaches that."""
    from drivelife.store.embedded.listening import LISTEN_VARIABLE

    if database.embedded is None or (listening := database.embedded.listening()) is None:
        raise InputError(
            f"Grafana cannot reach {database.name}: set {LISTEN_VARIABLE} to a free port, such as "
            "5433, where drivelife runs. For a server, set DRIVELIFE_DATABASE_URL."
        )
    password = password or database.embedded.reader_password()
    _set_up_reader(database, source.role, password)
    print(
        f"The role {source.role} may read {database.name}, while that runs with {LISTEN_VARIABLE}."
    )
    address = address or _address_of(listening)
    return replace(source, address=address, database="postgres", sslmode="disable"), password


def _address_of(listening: "Listening") -> str:
    everywhere = listening.host in ("0.0.0.0", "::")
    return f"{socket.gethostname()}:{listening.port}" if everywhere else str(listening)


def _data_source(
    address: str | None, name: str | None, sslmode: str | None, role: str
) -> DataSource:
    """Fill in what the options leave out from our own database's URL, never its credentials."""
    from drivelife.store.database import URL_VARIABLE, parse_url

    if address and not re.fullmatch(r"[\w.:\[\]-]+", address):
        raise InputError("Write --database-address as a host and a port, like db.example.com:5432.")
    if listening := _listens_by_setting():
        address, name = address or _address_of(listening), name or "postgres"
    ours = parse_url(os.environ.get(URL_VARIABLE, "").strip())
    host, port = (str(ours.get(key, "")).split(",")[0] for key in ("host", "port"))
    host = f"[{host}]" if ":" in host else host
    tls = ours.get("sslmode", "disable")
    return DataSource(
        address=address or f"{host or 'localhost'}:{port or 5432}",
        database=name or ours.get("dbname") or ours.get("user") or "drivelife",
        role=role,
        sslmode=sslmode or ("disable" if tls in ("allow", "prefer") else tls),
    )
