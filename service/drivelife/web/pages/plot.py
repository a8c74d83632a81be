"""The geometry of a chart, in percent of its area. `templates/chart.html` draws it as SVG."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple, Self
from zoneinfo import ZoneInfo

Point = tuple[float, float | None]
"""A point without a value breaks the line: a gap is not drawn as zero."""

_HOUR_S, _DAY_S = 3600, 86400
_CLOCK_STEPS_S = (60, 300, 600, 1800, _HOUR_S, 2 * _HOUR_S, 4 * _HOUR_S, 12 * _HOUR_S)
_DAY_STEPS = (1, 2, 7, 14)
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 600)
_MOST_TICKS = 7


class Label(NamedTuple):
    """Text at a place along an axis."""

    at: float
    text: str


class Band(NamedTuple):
    """A stretch of the horizontal axis, with the text that pointing at it shows."""

    left: float
    width: float
    text: str


@dataclass(frozen=True)
class Axis:
    """A range of values and its ticks."""

    low: float
    high: float
    ticks: list[Label]

    @classmethod
    def around(cls, values: Iterable[float | None], *, intervals: int = 4) -> Self:
        """Return an axis from round number to round number that holds zero and the values."""
        known = [0.0, *(v for v in values if v is not None and math.isfinite(v))]
        step = _round_step((max(known) - min(known)) / intervals)
        first = math.floor(min(known) / step)
        last = max(math.ceil(max(known) / step), first + 1)
        return cls(first * step, last * step, _ticks(first, last, step))

    @classmethod
    def between(cls, low: float, high: float) -> Self:
        """Return an axis of exactly this range."""
        step = _round_step((high - low) / _MOST_TICKS)
        ticks = _ticks(math.ceil(low / step), math.floor(high / step), step)
        return cls(low, high if high > low else low + step, ticks)

    @classmethod
    def of_time(cls, start: datetime, end: datetime, timezone: str) -> Self:
        """Return an axis in seconds since 1970, with ticks on round local times."""
        zone = ZoneInfo(timezone)
        low, high = start.timestamp(), max(end.timestamp(), start.timestamp() + 1)
        ticks = _time_ticks(start.astimezone(zone), end.astimezone(zone))
        return cls(low, high, [tick for tick in ticks if low <= tick.at <= high])

    def percent(self, value: float) -> float:
        """Return how far along the axis a value lies."""
        return round(min(max((value - self.low) / (self.high - self.low), 0), 1) * 100, 2)


@dataclass
class Plot:
    """A chart, built up layer by layer. A style is a class of the style sheet."""

    title: str
    x: Axis
    y: Axis
    x_title: str = ""
    paths: list[tuple[str, str]] = field(default_factory=list)
    legend: list[tuple[str, str]] = field(default_factory=list)
    levels: list[Label] = field(default_factory=list)
    marks: list[Label] = field(default_factory=list)
    hints: list[Band] = field(default_factory=list)

    @property
    def x_ticks(self) -> list[Label]:
        return [Label(self.x.percent(at), text) for at, text in self.x.ticks]

    @property
    def y_ticks(self) -> list[Label]:
        return [Label(self._down(at), text) for at, text in self.y.ticks]

    def line(
        self, points: Sequence[Point], style: str = "first", label: str = "", *, fill: bool = False
    ) -> None:
        """Join the points. One that stands alone between gaps becomes a dot."""
        lines, areas, dots, zero = [], [], [], self._down(0)
        for run in self._runs(points):
            corners = "L".join(f"{x:g} {y:g}" for x, y in run)
            if len(run) == 1:
                dots.append(f"M{corners}h0")
            else:
                lines.append(f"M{corners}")
                areas.append(f"M{corners}V{zero:g}H{run[0][0]:g}z")
        layers = {"area": areas if fill else [], "line": lines, "dots": dots}
        self.paths += [(f"{kind} {style}", "".join(d)) for kind, d in layers.items() if d]
        self._name(style, label)

    def bars(
        self, bars: Iterable[tuple[float, float, float]], style: str = "first", label: str = ""
    ) -> None:
        """Draw a bar for each left edge, right edge and height."""
        shapes, zero = [], self._down(0)
        for left, right, height in bars:
            # Gaps between bars that are only a pixel or two wide would make a moiré.
            inset = (right - left) * 0.07 * (right - left > (self.x.high - self.x.low) / 200)
            a, b = self.x.percent(left + inset), self.x.percent(right - inset)
            shapes.append(f"M{a:g} {zero:g}V{self._down(height):g}H{b:g}V{zero:g}z")
        if shapes:
            self.paths.append((f"bars {style}", "".join(shapes)))
            self._name(style, label)

    def level(self, value: float, text: str) -> None:
        """Draw a limit across the chart, if it lies within it."""
        if self.y.low <= value <= self.y.high:
            self.levels.append(Label(self._down(value), text))

    def mark(self, value: float, text: str = "") -> None:
        """Draw an upright line, if it lies within the chart."""
        if self.x.low <= value <= self.x.high:
            self.marks.append(Label(self.x.percent(value), text))

    def span(self, left: float, right: float, text: str) -> Band:
        """Return a `Band` between two x values, with its tooltip, to add to `hints`."""
        start = self.x.percent(left)
        return Band(start, round(self.x.percent(right) - start, 2), text)

    def _down(self, value: float) -> float:
        return round(100 - self.y.percent(value), 2)

    def _name(self, style: str, label: str) -> None:
        if label:
            self.legend.append((style, label))

    def _runs(self, points: Sequence[Point]) -> Iterator[list[tuple[float, float]]]:
        for known, run in groupby(points, lambda p: p[1] is not None and math.isfinite(p[1])):
            if known:
                yield [(self.x.percent(x), self._down(y)) for x, y in run if y is not None]


def force_unit(forces_n: Iterable[float | None]) -> tuple[str, float]:
    """Return the unit that suits these forces, and its size in N."""
    return ("kN", 1000) if any(abs(force_n or 0) >= 2000 for force_n in forces_n) else ("N", 1)


def _round_step(least: float) -> float:
    if not least > 1e-12:
        return 1.0
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * m for m in (1, 2, 2.5, 5, 10) if power * m >= least * (1 - 1e-9))


def _ticks(first: int, last: int, step: float) -> list[Label]:
    return [Label(n * step, _short(n * step)) for n in range(first, last + 1)]


def _short(value: float) -> str:
    size, suffix = (1e6, "M") if abs(value) >= 1e6 else (1e3, "k") if abs(value) >= 1e4 else (1, "")
    return f"{value / size:,.6g}{suffix}".replace("-", "−")


def _day(moment: datetime) -> str:
    return f"{moment.day} {moment:%b}"


def _time_ticks(start: datetime, end: datetime) -> list[Label]:
    least_s = (end - start).total_seconds() / _MOST_TICKS
    midnight = start.replace(hour=0, minute=0, second=0, microsecond=0)
    counts = range(_MOST_TICKS + 2)
    if step_s := next((s for s in _CLOCK_STEPS_S if s >= least_s), None):
        step = timedelta(seconds=step_s)
        times = [midnight + step * ((start - midnight) // step + n) for n in counts]
        return [
            Label(t.timestamp(), f"{t:%H:%M}" if t.hour or t.minute else _day(t)) for t in times
        ]
    if days := next((d for d in _DAY_STEPS if d * _DAY_S >= least_s), None):
        monday = midnight - timedelta(days=midnight.weekday() if days >= 7 else 0)
        times = [monday + timedelta(days=days * n) for n in counts]
        return [Label(t.timestamp(), _day(t)) for t in times]
    months = next((m for m in _MONTH_STEPS if m * 30 * _DAY_S >= least_s), _MONTH_STEPS[-1])
    first = (start.year * 12 + start.month - 1) // months
    starts = [divmod((first + n) * months, 12) for n in counts]
    times = [midnight.replace(year=year, month=month + 1, day=1) for year, month in starts]
    return [Label(t.timestamp(), f"{t:%Y}" if t.month == 1 else f"{t:%b}") for t in times]
