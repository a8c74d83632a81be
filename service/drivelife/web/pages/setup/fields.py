"""Forms whose fields are keys of the fleet file."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Annotated, Any, get_args

from fastapi import Depends, Request

from drivelife.engineering.drive import ScrewType
from drivelife.errors import ConflictError, InputError
from drivelife.fleet.problems import SettingError
from drivelife.fleet.versions import set_key
from drivelife.setup.editing import digest, value_at
from drivelife.web.errors import problem_of
from drivelife.web.inputs import storable
from drivelife.web.pages.forms import Field
from drivelife_connectors.errors import BadInputError

REFUSALS = (InputError, BadInputError)
MOST_FIELDS = 2000

NAME = Field("name", "Name")
SCREW = (
    Field("screw.model", "Model", hint="From the catalogues. Or give type, rating and lead."),
    Field("screw.type", "Type of screw", choices=get_args(ScrewType)),
    Field("screw.dynamic_rating", "Dynamic rating C", hint="Such as 14.3 kN."),
    Field("screw.static_rating", "Static rating C0"),
    Field("screw.lead", "Lead", hint="Such as 5 mm."),
    Field("preload", "Preload", hint="Such as 300 N, or 5 % of C."),
)
DRIVETRAIN = {
    "ratio": Field(
        "drivetrain.ratio", "Gear ratio", hint="Motor turns to one of the screw. Empty is 1."
    ),
    "rated_torque": Field(
        "drivetrain.rated_torque", "Rated torque", hint="The motor's, at 100 %: 2.4 Nm."
    ),
    "torque_constant": Field(
        "drivetrain.torque_constant", "Torque constant", hint="Such as 1.2 Nm/A."
    ),
}
PAST = (
    Field("installed_on", "Installed on", hint="Such as 2024-03-01."),
    Field("lubrication.last_on", "Last greased on"),
)
SHIFTS = (
    Field("schedule", "Shifts", "textarea", "One a line: Mon-Fri 06:00-22:00.", rows=3),
    Field("holidays", "Holidays", "textarea", "One date a line."),
    Field("shutdowns", "Shutdowns", "textarea", "One a line: 2026-08-03 to 2026-08-14."),
)
TIMEZONE = Field("timezone", "Time zone of the plant", hint="Such as Europe/Berlin.")


async def _typed(request: Request) -> dict[str, str]:
    values: dict[str, str] = {}
    async with request.form(max_files=0, max_fields=MOST_FIELDS) as form:
        for key, value in form.multi_items():
            try:
                text = storable(str(value)).replace("\r\n", "\n")
            except ValueError as error:
                raise InputError(f"A field cannot be stored: {error}.") from None
            if text := text if key == "password" else text.strip():
                values[key] = text
    return values


Typed = Annotated[dict[str, str], Depends(_typed)]
"""The fields that are not empty. A password keeps its spaces."""


def prefixed(prefix: str, fields: Iterable[Field]) -> list[Field]:
    """Return the fields for one of several drives on a page."""
    return [replace(field, name=prefix + field.name) for field in fields]


def text_of(value: Any) -> str:
    """Return a key's value as its field shows it."""
    return "\n".join(map(str, value)) if isinstance(value, list) else str(value or "")


def shown(keys: Mapping[str, Any], fields: Iterable[Field]) -> dict[str, str]:
    """Return the values with which a form opens."""
    return {field.name: text_of(value_at(keys, field.name)) for field in fields}


def fill(
    keys: dict[str, Any], fields: Iterable[Field], form: Mapping[str, str], prefix: str = ""
) -> None:
    """Set keys to what was typed. One whose field is as it was shown stays as it is written."""
    for field in fields:
        text = form.get(prefix + field.name, "")
        if text != text_of(value_at(keys, field.name)):
            lines = [line.strip() for line in text.splitlines() if line.strip()]
            set_key(keys, field.name, (lines if field.type == "textarea" else text) or None)


def require_unchanged(form: dict[str, str], keys: object) -> None:
    """Refuse, once, a form that was opened before someone else changed the same settings."""
    if form.get("seen") != digest(keys):
        form["seen"] = digest(keys)
        raise ConflictError(
            "Someone has changed these settings since you opened the form. Reload it to see "
            "theirs, or send it again to replace them."
        )


def refusal(
    error: Exception, fields: Iterable[Field] = (), drives: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Return a page's status and sentence, with a key named as its field is labelled."""
    problem = problem_of(error)
    sentence = problem.detail
    if isinstance(error, SettingError):
        path, where = error.path, []
        if path[:1] in (("drives",), ("controllers",), ("alerts",)):
            name = value_at((drives or {}).get(str(path[1:2] and path[1])), "name")
            path, where = path[2:], [name] if name else []
        key, labels = (
            ".".join(step for step in path if isinstance(step, str)),
            {field.name: field.label for field in fields},
        )
        where += [labels.get(key, key)] if key else []
        sentence = f"{', '.join(where)}: {error.problem}" if where else error.problem
    return {"status_code": problem.status, "refusal": sentence}
