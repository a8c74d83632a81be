"""`drivelife discover`, `browse`, `check` and `trust`: connecting a controller."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from drivelife.cli.common import JsonFlag, print_json, print_table, printable
from drivelife.errors import DrivelifeError, InputError

if TYPE_CHECKING:
    from drivelife.commissioning.check import ControllerCheck, SignalCheck
    from drivelife.commissioning.trust import Summary
    from drivelife_connectors.opcua.contract import Source

app = typer.Typer()

PASSWORD_VARIABLE = "DRIVELIFE_OPCUA_PASSWORD"
_TARGET_HELP = "An address like opc.tcp://192.168.0.1:4840, or a controller of the fleet."
FleetOption = Annotated[
    Path | None, typer.Option(help="The file that has the controller. Default: the applied fleet.")
]
RootOption = Annotated[str | None, typer.Option(help="The node to search below.")]
SecurityOption = Annotated[
    str | None, typer.Option(help="As in the fleet file. Default: the strongest that works.")
]
UserOption = Annotated[
    str | None, typer.Option(help=f"The password is read from {PASSWORD_VARIABLE}.")
]


@app.command()
def discover(
    endpoint: Annotated[str, typer.Argument(help=_TARGET_HELP)],
    root: RootOption = None,
    security: SecurityOption = None,
    username: UserOption = None,
    profile: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A file of your own profiles.")
    ] = None,
    model: Annotated[str | None, typer.Option(help="The screw model of every axis.")] = None,
    fleet: FleetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Find a controller's axes, and print a fleet file for them."""
    import asyncio
    from dataclasses import replace

    from drivelife.commissioning.targets import controller_for, is_endpoint
    from drivelife.discovery import find
    from drivelife.discovery.drives import controller_id, fleet_file
    from drivelife.discovery.profiles import known_profiles

    profiles = known_profiles(profile or ())
    source = _visited(endpoint, fleet, security, username)
    found = asyncio.run(find.discover(source, profiles, root))
    _tell_if_open(source, endpoint, security)
    for warning in found.warnings:
        print(printable(warning), file=sys.stderr)
    if as_json:
        print_json(found)
    elif found.axes:
        login = {"username": username, "password": f"${{{PASSWORD_VARIABLE}}}"} if username else {}
        name = controller_id(endpoint) if is_endpoint(endpoint) else endpoint
        settings: dict[str, Any] = {"id": name, "security": source.security, **login}
        print(
            fleet_file(replace(controller_for(endpoint, fleet), **settings), found, model), end=""
        )
    else:
        raise typer.Exit(1)


def _visited(target: str, fleet: Path | None, security: str | None, user: str | None) -> "Source":
    from dataclasses import replace

    from drivelife.commissioning.browse import with_security
    from drivelife.commissioning.targets import is_endpoint, source_for

    source = source_for(target, fleet)
    if user:
        if PASSWORD_VARIABLE not in os.environ:
            raise InputError(f"Put the password for {user} into {PASSWORD_VARIABLE}.")
        source = replace(source, username=user, password=os.environ[PASSWORD_VARIABLE])
    return with_security(source, security) if security or is_endpoint(target) else source


def _tell_if_open(source: "Source", target: str, security: str | None) -> None:
    from drivelife.commissioning.targets import is_endpoint

    if source.security == "none" and not security and is_endpoint(target):
        print("This look at the server was neither signed nor encrypted.", file=sys.stderr)


@app.command()
def browse(
    endpoint: Annotated[str, typer.Argument(help=_TARGET_HELP)],
    words: Annotated[
        list[str] | None, typer.Argument(help="Show only nodes whose path holds all of these.")
    ] = None,
    root: RootOption = None,
    security: SecurityOption = None,
    username: UserOption = None,
    fleet: FleetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Search a controller for signals, and print lines for the fleet file."""
    import asyncio

    from drivelife.commissioning.browse import fleet_lines
    from drivelife_connectors.opcua.browsing import MOST_NODES
    from drivelife_connectors.opcua.survey import survey

    source = _visited(endpoint, fleet, security, username)
    found = asyncio.run(survey(source, words or (), root))
    _tell_if_open(source, endpoint, security)
    if not found.complete:
        print(f"The search ended after {MOST_NODES} nodes: narrow it with --root.", file=sys.stderr)
    if as_json:
        print_json(found.variables)
        return
    lines = list(fleet_lines(found.variables)) or ["# No variable that holds numbers was found."]
    print(printable(f"# endpoint: {source.endpoint}\n# security: {source.security}"))
    print(*map(printable, lines), sep="\n")


@app.command()
def check(
    fleet: Annotated[
        Path | None, typer.Argument(help="A fleet file. Default: the applied fleet.")
    ] = None,
    seconds: Annotated[
        float, typer.Option(help="How long to watch; best a whole cycle of the machine.")
    ] = 5,
    as_json: JsonFlag = False,
) -> None:
    """Test a fleet against its controllers. Exits with 1 if a signal cannot be collected."""
    from drivelife.commissioning.check import check_fleet
    from drivelife.commissioning.targets import fleet_at

    if not 1 <= seconds <= 600:
        raise InputError("--seconds must be between 1 and 600.")
    checks = check_fleet(fleet_at(fleet), seconds)
    if as_json:
        print_json(checks)
    elif not checks:
        print("No drive of this fleet has a controller.")
    else:
        for controller in checks:
            _print_check(controller)
    if failed := [controller.controller for controller in checks if not controller.ok]:
        raise DrivelifeError(f"Not every signal can be collected from {', '.join(failed)}.")


def _print_check(check: "ControllerCheck") -> None:
    facts = [check.state]
    if check.clock_offset_s is not None:
        side = "behind" if check.clock_offset_s > 0 else "ahead"
        facts.append(f"clock offset {abs(check.clock_offset_s):.2f} s ({side})")
    if check.survives_s:
        facts.append(f"survives an outage of {check.survives_s:g} s")
    elif check.survives_s == 0:
        facts.append("may lose samples in any outage")
    print(printable(f"{check.controller}: {', '.join(facts)}. {check.detail}".strip()))
    rows = [
        [drive.drive, *_cells(signal)]
        for drive in check.drives
        for signal in drive.signals
        if signal.resolves is not None
    ]
    if rows:
        print_table(["Drive", "Signal", "Node", "Type", "Value", "Sampling", "Result"], rows)
    for warning in check.warnings:
        print(printable(f"Warning: {warning}"))
    for drive in check.drives:
        for doubt in drive.doubts:
            print(printable(f"Doubt about {drive.drive}: {doubt}"))
    print()


def _cells(signal: "SignalCheck") -> list[str]:
    value = "-" if signal.value is None else f"{signal.value:.6g} {signal.unit or ''}"
    sampling = "-"
    if signal.sampling_s is not None:
        sampling = f"{signal.sampling_s * 1000:g} ms" if signal.sampling_s else "every change"
    return [signal.signal, signal.node, signal.type or "-", value, sampling, signal.problem or "ok"]


@app.command()
def trust(
    controller: Annotated[
        str | None, typer.Argument(help=f"{_TARGET_HELP} Without it, list the certificates.")
    ] = None,
    fingerprint: Annotated[
        str | None, typer.Option(help="Accept the certificate if it has this SHA-256 or SHA-1.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Accept it without asking.")] = False,
    remove: Annotated[
        str | None, typer.Option(metavar="FINGERPRINT", help="Stop trusting a certificate.")
    ] = None,
    authority: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Add an authority's certificate or revocation list."),
    ] = None,
    fleet: FleetOption = None,
) -> None:
    """Show a controller's certificate, and accept it."""
    from dataclasses import replace

    from drivelife.collect.sources import pki_folder, source_of
    from drivelife.commissioning import trust as certificates
    from drivelife.commissioning.targets import controller_for, is_endpoint
    from drivelife_connectors.opcua import pki

    for file in authority or ():
        pki.add_authority(pki_folder(), file)
    if remove is not None:
        certificates.remove(remove)
        print("It is no longer trusted, from the next connection on.")
        return
    if controller is None:
        if yes or fingerprint is not None:
            raise InputError("Name the controller or endpoint whose certificate to accept.")
        _list_certificates()
        return
    source = source_of(replace(controller_for(controller, fleet), password=None))
    certificate, *_ = chain = certificates.fetch_chain(source)
    _print_certificate("The controller's certificate", certificates.summarise(certificate))
    if yes or fingerprint is not None or (not pki.is_trusted(source, *chain) and _agreed()):
        certificates.accept(source, certificate, fingerprint)
        if not (fleet or is_endpoint(controller)) or (source.pin and source.pin.first.exists()):
            certificates.confirm_first_pin(source, certificate)
    if pki.is_trusted(source, *chain):
        print(f"Trusted. The controller must in turn trust {pki.identity_of(source).path}.")
    else:
        print("Not trusted. To accept it, run this again with --fingerprint or --yes.")


def _agreed() -> bool:
    try:
        return input("Does the controller show the same fingerprint? [y/N] ").lower() in (
            "y",
            "yes",
        )
    except (EOFError, OSError):
        print()
        return False


def _list_certificates() -> None:
    from drivelife.collect.sources import pki_folder
    from drivelife.commissioning.trust import summarise
    from drivelife.text.wording import counted
    from drivelife_connectors.opcua import pki
    from drivelife_connectors.opcua.authorities import read_authorities

    own = pki.own_identity(pki_folder())
    _print_certificate(f"Our certificate, {own.path}", summarise(own.certificate))
    trusted = pki.trusted(pki_folder())
    for certificate in trusted.values():
        _print_certificate("Trusted", summarise(certificate))
    pinned, known = pki.pinned(pki_folder()), read_authorities(pki_folder())
    for path, certificate in pinned.items():
        title = "Pinned to one address" + ", not confirmed" * (path.suffix != ".der")
        _print_certificate(title, summarise(certificate))
    for certificate in known.certificates:
        lists = counted(len(known.lists_of(certificate)), "revocation list")
        _print_certificate(f"Authority, with {lists}", summarise(certificate))
    if not (trusted or pinned or known.certificates):
        print("No controller is trusted yet.")


def _print_certificate(title: str, summary: "Summary") -> None:
    print(f"{title}\n  Subject  {summary.subject}\n  Until    {summary.valid_until}")
    print(f"  SHA-256  {summary.sha256}\n  SHA-1    {summary.sha1}")
