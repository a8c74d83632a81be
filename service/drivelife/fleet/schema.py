"""The keys of a drive in the fleet file, and how each value is read."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from drivelife.engineering.drive import (
    BrakeSense,
    Method,
    Mounting,
    Points,
    PriorUse,
    ScrewType,
    SensorPlace,
)
from drivelife.engineering.makers import GreaseRule
from drivelife.errors import InputError
from drivelife.fleet import values as v
from drivelife.fleet.numbers import quoted, split_number
from drivelife.fleet.problems import under
from drivelife.fleet.units import Measure, parse_measure
from drivelife.fleet.values import Section, read_by

Nut = Literal["single", "split", "double"]
Compression = Literal["positive", "negative", "both"]
Mode = Literal["manual", "automatic", "for_life"]
Environment = Literal["light", "medium", "heavy", "coolant", "moisture"]
Removed = Literal["none"]

_MEMBER = re.compile(r"[^.\[\]]+(\.[^.\[\]]+|\[[0-9]{1,9}\])*")
_NODE_ID = re.compile(r"(ns=[0-9]+;|nsu=[^;]+;)?(i=[0-9]+|[sgb]=.+)")


def node_id(value: object) -> str:
    """Read an OPC UA node id."""
    if not _NODE_ID.fullmatch(v.text(value)):
        raise InputError(
            f"{quoted(value)} is not a node id such as ns=2;s=Ram.Force or nsu=urn:press;i=7."
        )
    return v.text(value)


def _counter(value: object) -> int | str:
    return int(v.text(value)) if re.fullmatch("-?[0-9]{1,9}", v.text(value)) else node_id(value)


def _member(value: object) -> str:
    if not _MEMBER.fullmatch(v.text(value)):
        raise InputError(f"{quoted(value)} is not a member such as ActPos or Axes[2].Torque.")
    return v.text(value)


def _index(value: object) -> int:
    if not re.fullmatch("[0-9]{1,9}", v.text(value)):
        raise InputError(f"{quoted(value)} is not an index: the first element is 0.")
    return int(v.text(value))


def _ratio(value: object) -> float:
    motor, colon, screw = v.text(value).partition(":")
    turns = v.number(1e-4, 1e6)
    return turns(motor) / turns(screw) if colon else turns(motor)


def _revolutions(value: object) -> float:
    has_unit = split_number(v.text(value))[1]
    return v.quantity("rev")(value if has_unit else f"{value} rev")


def prior_use(value: object) -> PriorUse:
    amount, unit = split_number(v.text(value))
    if amount < 0:
        raise InputError(f"{quoted(value)} must not be negative.")
    if unit.lower() in ("stroke", "strokes"):
        return PriorUse(amount=amount, unit="strokes")
    try:
        found = parse_measure(re.sub(r"\s+of operation$", "", v.text(value)), "%", "h")
    except InputError:
        raise InputError(
            f"Cannot read {quoted(value)}: write it like 20 %, 12000 h or 3e6 strokes."
        ) from None
    if found.unit == "%":
        return PriorUse(amount=found.value / 100, unit="fraction")
    return PriorUse(amount=found.value, unit="operating_h")


def _pair(value: object) -> tuple[str, str]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError("Expected two values in brackets, with decimal points: [0.5, 12].")
    return v.text(value[0]), v.text(value[1])


def _hours(value: object) -> float:
    has_unit = split_number(v.text(value))[1]
    return v.quantity("h")(value if has_unit else f"{value} h")


def _curve_or(single: v.Reader, read_y: v.Reader) -> v.Reader:
    def read(value: object) -> object:
        if not isinstance(value, list | tuple):
            return single(value)
        if len(value) < 2:
            raise InputError("A curve needs at least two [x, y] points.")
        points: list[tuple[float, float]] = []
        for index, point in enumerate(value):
            with under(index):
                x, y = _pair(point)
                points.append((v.number(0, 1e9)(x), read_y(y)))
                if index and points[-1][0] <= points[-2][0]:
                    raise InputError(f"A curve's x must rise from point to point; {x} does not.")
        return tuple(points)

    return read


def _temperatures(value: object) -> tuple[float | None, float | None]:
    """Read a highest temperature, `[lowest, highest]` or `{min: …, max: …}`."""
    if isinstance(value, dict):
        ends = _Ends.read(value)
        low, high = ends.min, ends.max
    else:
        low, high = _pair(value) if isinstance(value, list | tuple) else (None, v.text(value))
    celsius = v.quantity("°C", "any")
    low_c, high_c = (None if end is None else celsius(end) for end in (low, high))
    if low_c is not None and high_c is not None and low_c >= high_c:
        raise InputError("The lowest temperature must be below the highest.")
    return low_c, high_c


def _first_fill(value: object) -> object:
    return FillParts.read(value) if isinstance(value, dict) else v.quantity("g")(value)


def preload(value: object) -> Measure:
    share = re.sub(r"%\s*(?:of\s+)?C$", "%", v.text(value))
    return v.measure("N", "%", sign="not negative")(share)


def _rating_basis(value: object) -> float | str:
    """Read the travel that C refers to, in mm, or that it refers to a million revolutions."""
    text = re.sub(r"^(?:an? |1 |one )?million\b", "1e6", v.text(value).lower())
    if re.fullmatch(r"iso|(?:(?:1e6|10\^6|10⁶|1000000) ?)?rev(?:s|olutions?)?", text):
        return "revolutions"
    text = "1e6 in" if text in ("in", "inch", "inches") else text
    try:
        travel_mm = v.quantity("mm")(text)
    except InputError:
        travel_mm = 0.0
    if travel_mm < 1e6:
        raise InputError(f"{quoted(value)} is neither revolutions nor a travel such as 1e6 in.")
    return travel_mm


def _removable(reader: v.Reader) -> Any:
    return read_by(v.word_or(reader, "none"))


NodeId = Annotated[str, read_by(node_id)]
LifeMethod = Annotated[Method, read_by(v.choice(Method))]
Preload = Annotated[Measure | Removed | None, _removable(preload)]
Correction = Annotated[float | Points, read_by(_curve_or(v.fraction, v.fraction))]


class _Ends(Section):
    min: v.Text | None = None
    max: v.Text | None = None


class ShaftEndKeys(Section):
    diameter: v.Length
    bending_moment: Annotated[float, read_by(v.quantity("Nm", "not negative"))] = 0.0


class ScrewKeys(Section):
    model: v.Text | None = None
    type: Annotated[ScrewType, read_by(v.choice(ScrewType))] | None = None
    maker: v.Text | None = None
    dynamic_rating: v.Force | None = None
    rating_basis: Annotated[float | Literal["revolutions"] | None, read_by(_rating_basis)] = None
    static_rating: v.Force | None = None
    lead: v.Length
    diameter: v.Length | None = None
    root_diameter: v.Length | None = None
    pitch_diameter: v.Length | None = None
    nut: Annotated[Nut, read_by(v.choice(Nut))] = "single"
    nut_length: v.Length | None = None
    bearing_kit: v.Flag = False
    accuracy_class: v.Text | None = None
    shaft_end: ShaftEndKeys | None = None


class DrivetrainKeys(Section):
    ratio: Annotated[float, read_by(_ratio)] = 1.0
    efficiency: v.Fraction | None = None
    screw_efficiency: v.Fraction | None = None
    gear_efficiency: v.Fraction = 1.0
    back_efficiency: Annotated[
        float | Literal["estimate", "none"] | None,
        read_by(v.word_or(v.fraction, "estimate", "none")),
    ] = None
    torque_constant: Annotated[float, read_by(v.quantity("Nm/A"))] | None = None
    rated_torque: Annotated[float, read_by(v.quantity("Nm"))] | None = None
    inertia: Annotated[float, read_by(v.quantity("kg*m^2", "not negative"))] | None = None
    drag_torque: Annotated[
        float | Literal["from_preload"],
        read_by(v.word_or(v.quantity("Nm", "not negative"), "from_preload")),
    ] = 0.0


class LimitKeys(Section):
    force: v.Force | None = None
    static_force: v.Force | None = None
    mean_force: v.Force | None = None
    buckling: v.Force | None = None
    speed: Annotated[float, read_by(v.quantity("rpm"))] | None = None
    dn: Annotated[float, read_by(v.number(1000, 1e6))] | None = None
    critical_speed: v.Speed | None = None
    velocity: v.Velocity | None = None
    continuous_velocity: v.Velocity | None = None
    power: Annotated[float, read_by(v.quantity("W"))] | None = None
    temperature: Annotated[tuple[float | None, float | None], read_by(_temperatures)] = (None, None)


class AcceptanceKeys(Section):
    up_to: v.Text
    reason: v.Text
    since: v.Text | None = None
    until: v.Text | None = None


class FillParts(Section):
    static: v.Grams
    moving: v.Grams
    per_100_mm: v.Grams


class LubricationKeys(Section):
    rule: Annotated[GreaseRule, read_by(v.choice(GreaseRule))] | None = None
    mode: Annotated[Mode, read_by(v.choice(Mode))] = "manual"
    last_on: v.Text | None = None
    travel: Annotated[float | Removed | None, _removable(v.quantity("km"))] = None
    revolutions: Annotated[float | Removed | None, _removable(_revolutions)] = None
    operating_time: Annotated[float | Removed | None, _removable(v.quantity("h"))] = None
    interval: Annotated[float | Removed | None, _removable(v.quantity("d"))] = None
    quantity: v.Grams | None = None
    first_fill: Annotated[float | FillParts | None, read_by(_first_fill)] = None
    grease: v.Text | None = None
    nlgi: Annotated[Literal["2", "00"], read_by(v.choice(Literal["2", "00"]))] = "2"
    base_interval: Annotated[float | Points | None, read_by(_curve_or(v.quantity("h"), _hours))] = (
        None
    )
    load_correction: Correction | None = None
    stroke_correction: Correction | None = None
    environment: Annotated[Environment, read_by(v.choice(Environment))] = "light"


class ModelKeys(ScrewKeys):
    """A catalogue entry: the keys of `screw`, and what else its data sheet gives."""

    source: v.Text | None = None
    page: v.Text | None = None
    part_number: v.Text | None = None
    series: v.Text | None = None
    turns: Annotated[float, read_by(v.number(0.1, 1000))] | None = None
    ball_diameter: v.Length | None = None
    doubts: v.Texts = ()
    efficiency: v.Fraction | None = None
    method: LifeMethod | None = None
    preload: Preload = None
    drivetrain: DrivetrainKeys | None = None
    limits: LimitKeys | None = None
    lubrication: LubricationKeys | None = None


class SignalKeys(Section):
    node: NodeId | None = None
    member: Annotated[str, read_by(_member)] | None = None
    index: Annotated[int, read_by(_index)] | None = None
    column: v.Text | None = None
    unit: v.Text | None = None
    scale: Annotated[float, read_by(v.number())] = 1.0
    offset: v.Text | None = None
    signed: v.Flag = True
    delay: Annotated[float, read_by(v.quantity("s", "any"))] = 0.0
    range: Annotated[tuple[str, str], read_by(_pair)] | None = None
    noise: v.Text | None = None
    max_velocity: v.Velocity | None = None
    at: Annotated[SensorPlace, read_by(v.choice(SensorPlace))] | None = None
    period: v.Seconds | None = None
    counter: Annotated[int | str | None, read_by(_counter)] = None
    modulo: v.Text | None = None
    bits: Annotated[Literal["16", "32"], read_by(v.choice(Literal["16", "32"]))] | None = None
    means: Annotated[BrakeSense, read_by(v.choice(BrakeSense))] | None = None


class SignalsKeys(Section):
    force: SignalKeys | None = None
    torque: SignalKeys | None = None
    current: SignalKeys | None = None
    speed: SignalKeys | None = None
    velocity: SignalKeys | None = None
    position: SignalKeys | None = None
    temperature: SignalKeys | None = None
    brake: SignalKeys | None = None
    scale_position: SignalKeys | None = None


class DutyKeys(Section):
    force: Annotated[float, read_by(v.quantity("N", "any"))]
    end_force: Annotated[float, read_by(v.quantity("N", "any"))] | None = None
    speed: Annotated[Measure, read_by(v.measure("rpm", "mm/s", sign="any"))]
    time: Annotated[Measure, read_by(v.measure("s", "%"))] | None = None
    travel: v.Length | None = None


class DriveKeys(Section):
    screw: ScrewKeys
    signals: SignalsKeys
    name: v.Text | None = None
    site: v.Text | None = None
    machine: v.Text | None = None
    equipment: v.Text | None = None
    template: v.Text | None = None
    controller: v.Text | None = None
    timezone: v.Timezone | None = None
    installed_on: v.Text | None = None
    consumed_before: Annotated[PriorUse | None, read_by(prior_use)] = None
    schedule: v.Texts | None = None
    holidays: v.Texts = ()
    shutdowns: v.Texts = ()
    method: LifeMethod | None = None
    preload: Preload = None
    load_factor: Annotated[float, read_by(v.number(1, 10))] = 1.0
    mounting: Annotated[Mounting, read_by(v.choice(Mounting))] | None = None
    free_length: v.Length | None = None
    stroke: v.Length | None = None
    standstill: Annotated[Measure, read_by(v.measure("rpm", "mm/s", sign="not negative"))] = (
        Measure(1.0, "rpm")
    )
    static_safety: Annotated[float, read_by(v.number(1, 100))] | None = None
    compression: Annotated[Compression, read_by(v.choice(Compression))] = "both"
    zero_backlash: v.Flag = False
    moved_mass: Annotated[float, read_by(v.quantity("kg"))] | None = None
    vertical: v.Flag = False
    counterbalance: Annotated[Measure, read_by(v.measure("N", "kg", sign="not negative"))] = (
        Measure(0.0, "N")
    )
    spare_lead_time: Annotated[float, read_by(v.quantity("d", "not negative"))] | None = None
    friction_rise: v.Fraction = 0.08
    design_duty: Annotated[tuple[DutyKeys, ...], BeforeValidator(v.listed)] = ()
    drivetrain: DrivetrainKeys = DrivetrainKeys()
    limits: LimitKeys = LimitKeys()
    accept: dict[str, AcceptanceKeys | None] | None = None
    lubrication: LubricationKeys = LubricationKeys()
