"""What the English or German name of a variable says about it. The word lists are ours."""

import re
from functools import lru_cache
from typing import NamedTuple

from drivelife.engineering.drive import Role
from drivelife.fleet.signals import suits

# English words count whole. German ones count within a compound too, so they are listed apart.
_QUANTITIES: dict[str, tuple[str, str]] = {
    "force": ("force thrust frc", "kraft"),
    "torque": ("torque trq torq tq", "drehmoment|moment"),
    "velocity": ("velocity velo vel feedrate feed vorschub geschw", "geschwindigkeit"),
    "speed": ("speed spd rpm", "drehzahl"),
    "position": ("position pos displacement weg lage", "position|^lage|(?<=ist)(?:lage|weg)|^weg"),
    "temperature": ("temperature temp", "temperatur"),
    "load": ("load last", "auslastung"),
    "current": ("current curr cur iq amps", "strom"),
}
_ACTUAL = "act actual ist akt fb fbk feedback measured meas pv"
_FILLING = (
    "value values val wert werte motor mot drive antrieb servo encoder enc geber sensor cell "
    "signal signals signale raw filtered data daten status state sts mess messwerte measurements "
    "monitor process prozess out output outputs in input inputs nc mc to plc of"
)
_FEED = ("feed", "vorschub")
"""A velocity, or the name of an axis."""
_AXIS = "axis axes axs ax achse achsen"
_WISHED = (
    "set setpoint setpoints setp sp cmd command commands commanded target targets ref reference "
    "demand demanded desired req request requested limit limits lim param params parameter "
    "parameters config cfg settings recipe recipes sim simulation simulated virtual "
    "setpt com tgt dem dest destination goal preset"
)
_WISHED_STEMS = "soll|ziel|vorgabe|grenz|rezept|einstell|virtuell"
_UNREAL = re.compile("^sim$|simul|virtu[ae]l")
_DERIVED = (
    "err error lag following diff difference delta dev deviation max maximum min minimum peak avg "
    "average mean rms offset override ovr modulo window tolerance tol home homing start end stop "
    "nominal nom rated gain factor scaling ff ffw feedforward jog threshold warn warning alarm "
    "prev previous old remaining reserve additive acc accel acceleration dec decel jerk ramp "
    "count counter mode unit units index id ok reached valid loop kp ki kv "
    "cabinet ambient oil coolant cpu brake friction holding supply mains time"
)
_DERIVED_STEMS = (
    "fehler|schlepp|abweich|differenz|maximal|minimal|spitze|mittel|nenn|fenster|toleranz|referenz|"
    "faktor|vorsteuer|schwell|regler|beschleunig|erreicht|schrank|umgebung|^öl|^oel|kühl|kuehl|"
    "brems|reib|halte|netz|einheit|zähler|zaehler|letzte|^max|^min"
)
_NO_SCREW = re.compile(
    r"pump|fan\b|blower|conveyor|\bbelt|[ck]ompressor|hydrauli|mixer|agitator|chiller|"
    r"l(ü|ue)fter|f(ö|oe)rder|band\b|gebl(ä|ae)se|r(ü|ue)hr"
)
_TOOL_SPINDLE = re.compile("spindle|spindel")
_SCREW = re.compile(r"screw|gewinde|\bhub|vorschub|\bfeed|\bkgt")
"""In German, a screw is a Spindel too."""
_OF_A_MOTOR = re.compile("motor|servo|drive|antrieb|actuator|aktor|screw|spindel")
_MOTION_COMMAND = re.compile(r"^(?:fb|inst)?_?(?:S?MC_|(?:MC)?Move(?:Abs|Rel|Vel|Add))", re.I)
_STARTS_A_COMMAND = re.compile("[bx]?execute", re.I)
_COMPOUND_FILLING = re.compile(
    "aktuell(?:e[rs]?)?|^ist|ist(?=wert|$)|werte?$|motor|antriebs?|^achs(?!e)|^e?[sn]?$"
)
_SCALE = re.compile("^scale(pos|$)|ma(ß|ss)stab", re.IGNORECASE)
_TOKEN = re.compile(r"[A-ZÄÖÜ]+(?![a-zäöüß])|[A-ZÄÖÜ]?[a-zäöüß]+|\d+|[^\W\d_]+")
_TYPE_PREFIX = re.compile(
    r"^_*(?:[gmio]_?)?(?:f|r|lr|d|n|i|di|ui|udi|w|dw|st|fb|a|ar|arr|g)(?=[A-Z][a-z])"
)
_UNIT_SUFFIX = re.compile(
    r"[_ ]\[?(k?N|Nm|[mu]?m|mm?[_/](?:per_)?(?:s|min)|rpm|degC|pct|percent)\]?$"
    r"|(?<=[a-z]{3})[_ ]\[?(A)\]?$"
)
_QUANTITY_WORDS = "|".join(words.replace(" ", "|") for words, _ in _QUANTITIES.values())
_QUALIFIERS = "|".join(f"{_WISHED} {_DERIVED}".split())
_RUN_TOGETHER = re.compile(
    f"({_QUALIFIERS})({_QUANTITY_WORDS})|({_QUANTITY_WORDS})({_QUALIFIERS})", re.IGNORECASE
)
_ANY_HINT = re.compile(
    "|".join(
        [
            *(part for words, stem in _QUANTITIES.values() for part in (*words.split(), stem)),
            *f"{_ACTUAL} {_AXIS} motion weg lage execute".split(),
        ]
    )
)
_BY_UNIT: tuple[Role, ...] = (
    "force",
    "speed",
    "velocity",
    "position",
    "torque",
    "current",
    "temperature",
)
_BY_NAME: dict[str, tuple[Role, ...]] = {
    "force": ("force",),
    "torque": ("torque", "force"),
    "velocity": ("velocity", "speed"),
    "speed": ("speed", "velocity"),
    "position": ("position",),
    "temperature": ("temperature",),
    "load": ("force", "torque", "current"),
    "current": ("current",),
}
USUAL_UNITS: dict[Role, str] = {
    "force": "N",
    "torque": "Nm",
    "current": "A",
    "speed": "rpm",
    "velocity": "mm/s",
    "position": "mm",
    "temperature": "°C",
    "scale_position": "mm",
}


class Name(NamedTuple):
    """A name taken apart."""

    quantity: str | None
    is_actual: bool
    """Whether it says so."""
    is_wished: bool
    """Whether it names a set point or a setting."""
    is_derived: bool
    """Whether it names something else than the axis's own value now, such as an error or a peak."""
    is_axis: bool
    is_scale: bool
    """Whether it names a linear scale, which measures beside the motor's encoder."""
    rest: tuple[str, ...]
    """The words that tell one axis from another, with the word for axis."""
    unit: str | None

    @property
    def tag(self) -> tuple[str, ...]:
        return tuple(word.lower() for word in self.rest if not _among(word.lower(), _AXIS))

    @property
    def only_wraps(self) -> bool:
        """Whether a folder of this name is a part of an axis, and no axis itself."""
        return not (self.rest or self.is_axis or self.is_wished or self.is_derived)


@lru_cache(maxsize=1 << 16)
def read_name(text: str) -> Name:
    """Take a variable's or folder's name apart."""
    unit = None
    if suffix := _UNIT_SUFFIX.search(text := text[:200].strip('"')):
        unit = re.sub("_(per_)?", "/", suffix[1] or suffix[2])
        text = text[: suffix.start()]
    quantities, rest, lowered = [], [], []
    tokens = [word for one in _TOKEN.findall(_TYPE_PREFIX.sub("", text)) for word in _parted(one)]
    has_other = any(_quantity_in(t.lower())[0] for t in tokens if t.lower() not in _FEED)
    for token in tokens:
        lowered.append(word := token.lower())
        quantity, left = ("", word) if word in _FEED and has_other else _quantity_in(word)
        quantities += [quantity] * bool(quantity)
        left = _COMPOUND_FILLING.sub("", _COMPOUND_FILLING.sub("", left)) if len(word) > 3 else left
        if left and not _among(left, f"{_ACTUAL} {_FILLING}"):
            rest.append(token if left == word else left.capitalize())
    # In `CurrentPosition` and `LoadTorque`, the first word only describes the second.
    named = [q for q in quantities if q not in ("current", "load")] or quantities[-1:]
    return Name(
        quantity=named[-1] if named else None,
        is_actual=any(_among(w, _ACTUAL) or re.search("^ist|istwert|aktuell", w) for w in lowered),
        is_wished=any(_among(w, _WISHED) or re.search(_WISHED_STEMS, w) for w in lowered),
        is_derived=any(_among(w, _DERIVED) or re.search(_DERIVED_STEMS, w) for w in lowered)
        or (lowered[:1] == ["last"] and len(quantities) > 1),
        is_axis=any(_among(w, _AXIS) or "achse" in w or w in _FEED for w in lowered),
        is_scale=any(map(_SCALE.search, lowered)),
        rest=tuple(w for w in rest if not (named and (w.lower() == "rate" or _SCALE.search(w)))),
        unit=unit,
    )


def role_for(name: Name, unit: str | None) -> Role | None:
    """Return the signal that a variable would be. Its unit overrules its name."""
    if name.is_scale and name.quantity == "position":
        return "scale_position" if unit is None or suits("scale_position", unit) else None
    if name.is_scale:
        return None
    if unit is None:
        return _BY_NAME[name.quantity][0] if name.quantity not in (None, "load") else None
    if name.quantity is None and suits("current", unit) and suits("torque", unit):
        return None  # anything can be in percent
    return next((r for r in _BY_NAME.get(name.quantity or "", _BY_UNIT) if suits(r, unit)), None)


def is_promising(text: str) -> bool:
    """Tell whether a name may be an axis's, or that of one of its signals."""
    if not _ANY_HINT.search(text.lower()):  # a hundred times quicker, on a vast server
        return False
    if _STARTS_A_COMMAND.fullmatch(text):
        return True
    name = read_name(re.sub(r"\d+", "0", text))
    return bool(name.quantity or name.is_axis or name.is_actual or "motion" in text.lower())


def is_no_real_axis(text: str) -> bool:
    """Tell `Set` and `VirtualAxis` from real axes, such as `SetScrew` or `Breiteneinstellung`."""
    name = read_name(text)
    words = [word.lower() for word in name.rest if not word.isdigit()]
    return any(map(_UNREAL.search, words)) or (
        name.is_wished
        and all(
            _among(w, _WISHED) or re.fullmatch(f"(?:{_WISHED_STEMS})(?:e|en)?", w) for w in words
        )
    )


def holds_commands(path: tuple[str, ...]) -> bool:
    """Tell whether a variable shows its folder to be a function block, such as MC_MoveAbsolute."""
    in_one = any(map(_MOTION_COMMAND.search, path[-2:-1]))
    return in_one or bool(_STARTS_A_COMMAND.fullmatch(path[-1]))


def is_no_screw(words: str, *, turns: bool) -> bool:
    """Tell whether something without a position is named as one that drives no screw."""
    text = " ".join(_TOKEN.findall(words)).lower()
    is_tool = turns and _TOOL_SPINDLE.search(text) and not _SCREW.search(text)
    return bool(_NO_SCREW.search(text) or is_tool)


def names_a_motor(text: str) -> bool:
    """Tell whether a name gives any sign of a motor or an axis."""
    name = read_name(text)
    return name.is_actual or name.is_axis or bool(_OF_A_MOTOR.search(text.lower()))


def _parted(token: str) -> list[str]:
    """Part words that no capital letter parts, as in `setpos` or `POSERR`."""
    match = _RUN_TOGETHER.fullmatch(token)
    return [word for word in match.groups() if word] if match else [token]


def _quantity_in(word: str) -> tuple[str, str]:
    """Return the quantity that a word names, if any, and what is left of the word."""
    for quantity, (whole, _) in _QUANTITIES.items():
        if _among(word, whole) or _among(
            re.sub("^(actual|act|ist|scale)|(actual|act|ist)$", "", word), whole
        ):
            return quantity, ""
    for quantity, (_, stem) in _QUANTITIES.items():
        if re.search(stem, word) and not re.search(
            "positionier|positioning|^lager|momentan$", word
        ):
            return quantity, re.sub(f"(?:{stem})s?", "", word, count=1)
    return "", word


def _among(word: str, words: str) -> bool:
    return bool(word) and f" {word} " in f" {words} "
