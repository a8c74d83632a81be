"""Profiles: where a kind of controller keeps the signals of its axes. Users add their own."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import BeforeValidator

from drivelife.engineering.drive import SPEED_ROLES, Role
from drivelife.errors import InputError
from drivelife.fleet import values as v
from drivelife.fleet.document import decode, load_document, read_bytes
from drivelife.fleet.numbers import quoted
from drivelife.fleet.problems import SettingError, under, unknown
from drivelife.fleet.signals import suits
from drivelife.process.home import home

_BUILT_IN = Path(__file__).with_suffix(".yaml")
_MOST_NUMBERS = 256


def _numbers(value: Any) -> range:
    ends = [v.number(0, 10**6)(end) for end in value] if isinstance(value, list) else []
    if len(ends) != 2 or not 0 <= ends[1] - ends[0] < _MOST_NUMBERS or ends[0] % 1 or ends[1] % 1:
        raise InputError(
            f"Expected a first and a last number, under {_MOST_NUMBERS} apart: [1, 31]."
        )
    return range(int(ends[0]), int(ends[1]) + 1)


class Place(v.Section):
    """Where a signal may be."""

    at: v.Text
    unit: v.Text | None = None
    """What is guessed if the server states none."""
    signed: v.Flag = True
    note: v.Text | None = None


class Profile(v.Section):
    signals: dict[str, Annotated[tuple[Place, ...], BeforeValidator(v.listed)]]
    title: v.Text | None = None
    source: v.Text | None = None
    namespace: v.Text | None = None
    id_holds: v.Texts = ()
    needs: v.Texts = ()
    unless: v.Texts = ()
    numbers: Annotated[Any, v.read_by(_numbers)] = None
    name: v.Texts = ()
    not_named: v.Texts = ()
    note: v.Text | None = None

    def node(self, at: str, number: int) -> str:
        """Return the id of a numbered axis's variable."""
        uri = (self.namespace or "").replace("%", "%25").replace(";", "%3B")
        return f"nsu={uri};s={at.replace('{n}', str(number))}"

    def probes(self) -> Iterator[str]:
        """Yield the nodes that browsing would not show."""
        ats = [*self.name, *(place.at for places in self.signals.values() for place in places)]
        return (self.node(at, number) for number in self.numbers or () for at in ats)


class _File(v.Section):
    profiles: dict[str, Profile]


def known_profiles(files: Iterable[Path] = ()) -> dict[str, Profile]:
    """Return the profiles in the order in which they are tried: the user's, then ours."""
    own = sorted(
        p for p in (home() / "profiles").glob("[!.]*") if p.suffix.lower() in (".yaml", ".yml")
    )
    profiles: dict[str, Profile] = {}
    for path in (*files, *own, _BUILT_IN):
        profiles |= {name: one for name, one in read_profiles(path).items() if name not in profiles}
    return profiles


def read_profiles(path: Path) -> dict[str, Profile]:
    """Return the profiles of a file, once they are found sound."""
    document = load_document(decode(read_bytes(path)), str(path))
    try:
        profiles = _File.read(document.data).profiles
        for name, profile in profiles.items():
            with under("profiles", name):
                _check(profile)
    except SettingError as error:
        raise document.refusal(error) from None
    return profiles


def _check(profile: Profile) -> None:
    for role, places in profile.signals.items():
        with under("signals", role):
            if role not in get_args(Role):
                raise InputError(unknown("signal", role, get_args(Role)))
            for place in places:
                if role != "brake" and not (place.unit and suits(role, place.unit)):  # type: ignore[arg-type]
                    raise InputError(f"{quoted(place.at)} needs a unit of {role}.")
                if bool(profile.numbers) != ("{n}" in place.at):
                    raise InputError("The key numbers and {n} in each place go together.")
    if not any(role in profile.signals for role in SPEED_ROLES):
        raise SettingError("signals", f"An axis needs one of {', '.join(SPEED_ROLES)}.")
    if profile.numbers and not profile.namespace:
        raise SettingError("numbers", "Numbered variables need their namespace.")
