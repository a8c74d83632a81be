"""Charts of a drive over time: load, life, grease, and the curves around an event."""

from datetime import UTC, date, datetime, time, timedelta
from typing import Literal
from zoneinfo import ZoneInfo

from drivelife.record.history import History
from drivelife.status.compute import statuses_at
from drivelife.status.history import Resolution, history_of
from drivelife.status.model import Status
from drivelife.status.trace import TracePoint, trace_of
from drivelife.store.events import Event
from drivelife.store.queries import Connection
from drivelife.times import EPOCH
from drivelife.web.pages.filters import quantity
from drivelife.web.pages.plot import Axis, Plot, Point, force_unit
from drivelife.wording import local_time

Span = Literal["1h", "24h", "7d", "30d", "1y"]

_MINUTE, _HOUR, _DAY = timedelta(minutes=1), timedelta(hours=1), timedelta(days=1)
SPANS: dict[Span, tuple[timedelta, Resolution, timedelta]] = {
    "1h": (_HOUR, "minute", _MINUTE),
    "24h": (_DAY, "minute", _MINUTE),
    "7d": (7 * _DAY, "hour", _HOUR),
    "30d": (30 * _DAY, "hour", _HOUR),
    "1y": (365 * _DAY, "day", _DAY),
}
_MOST_HINTS = 400
_PAST_STATUSES = 16
_MOST_JOBS = 8
_LONGEST_PAST = 2 * 365 * _DAY


def fitting_span(status: Status) -> Span:
    """Return the length of time that suits how much data there is, up to a week."""
    first, last = status.data.first_sample_at, status.last_sample_at
    if not first or not last or last - first > _DAY:
        return "7d"
    return "24h" if last - first > _HOUR else "1h"


def load_plot(conn: Connection, status: Status, span: Span) -> Plot | None:
    """Return equivalent and peak load, up to now or else to a last sample that is older."""
    length, resolution, step = SPANS[span]
    last = status.last_sample_at or status.as_of
    end = last if status.as_of - last > length / 2 else status.as_of
    points = history_of(conn, status.id, resolution, max(end - length, EPOCH), end + step)
    if not points:
        return None
    unit, size_n = force_unit(p.peak_load_n for p in points)
    highest_n = max(max(p.peak_load_n, p.equivalent_load_n or 0) for p in points)
    limits = (status.limits[kind].limit for kind in ("static_overload", "peak_force", "buckling"))
    near_n = min((n for n in limits if n and n < 1.5 * highest_n), default=None)
    y = Axis.around([highest_n / size_n, near_n and near_n / size_n])
    plot = Plot(
        f"Load by {resolution}, {unit}", Axis.of_time(end - length, end, status.timezone), y
    )
    peaks: list[Point] = []
    loads: list[Point] = []
    for before, point in zip([points[0], *points], points, strict=False):
        at_s, load_n = (point.start + step / 2).timestamp(), point.equivalent_load_n
        if point.start - before.start > step:
            peaks.append((at_s, None))
            loads.append((at_s, None))
        peaks.append((at_s, point.peak_load_n / size_n))
        loads.append((at_s, load_n and load_n / size_n))
        if len(points) <= _MOST_HINTS:
            text = (
                f"{local_time(point.start, status.timezone)}: equivalent load "
                f"{quantity(load_n, 'N')}, peak {quantity(point.peak_load_n, 'N')}"
            )
            edges = point.start.timestamp(), (point.start + step).timestamp()
            plot.hints.append(plot.span(*edges, text))
    plot.line(peaks, "second", "Peak")
    plot.line(loads, "first", "Equivalent", fill=True)
    if near_n:
        plot.level(near_n / size_n, f"Limit {quantity(near_n, 'N')}")
    return plot


def wear_plots(conn: Connection, history: History, status: Status) -> dict[str, Plot | None]:
    """Return life and grease over time, from the status as it stood at a series of moments."""
    now, first = status.as_of, status.data.first_sample_at
    if first is None or now - first < _HOUR:
        return {"life": None, "grease": None}
    start = max(first, status.screw.installed_at or first, now - _LONGEST_PAST) + _MINUTE
    jobs = [job.at for job in history.of_kind("relubricated") if job.at > start]
    grease_start = jobs[-_MOST_JOBS - 1] + _MINUTE if len(jobs) > _MOST_JOBS else start
    moments = {start + (now - start) * n / _PAST_STATUSES for n in range(_PAST_STATUSES)}
    moments |= {job + after for job in jobs[-_MOST_JOBS - 1 :] for after in (-_MINUTE, _MINUTE)}
    past = [*statuses_at(conn, [(history, at) for at in sorted(moments) if at < now]), status]
    return {
        "life": _life_plot(past),
        "grease": _grease_plot([s for s in past if s.as_of > grease_start - _MINUTE]),
    }


def _in_percent(status: Status, fraction: float | None) -> Point:
    return status.as_of.timestamp(), None if fraction is None else 100 * fraction


def _life_plot(past: list[Status]) -> Plot | None:
    life = past[-1].life
    totals = [_in_percent(s, s.life.consumed_total) for s in past]
    plot = _towards_full("Consumed, %", past, totals, life.reached_on, "L10")
    if plot and life.consumed_total != life.consumed:
        plot.line(totals, "second", "With estimates", fill=True)
    if plot:
        measured = [_in_percent(s, s.life.consumed) for s in past]
        plot.line(measured, "first", "Measured", fill=True)
    return plot


def _grease_plot(past: list[Status]) -> Plot | None:
    used = [_in_percent(s, s.lubrication.used) for s in past]
    plot = _towards_full("Used, %", past, used, past[-1].lubrication.due_on, "Due")
    if plot:
        plot.line(used, "first", "Used", fill=True)
    return plot


def _towards_full(
    title: str, past: list[Status], points: list[Point], full_on: date | None, full: str
) -> Plot | None:
    """Return a chart that looks on to the day of 100 %, if that is near enough to draw."""
    status, (now_s, latest) = past[-1], points[-1]
    if latest is None or len(points) < 2:
        return None
    start, end = past[0].as_of, status.as_of
    ahead = full_on and datetime.combine(full_on, time.max, ZoneInfo(status.timezone))
    if ahead and latest < 100 and end < ahead < end + 6 * (end - start):
        end = ahead.astimezone(UTC)
    values = [*(value for _, value in points), 100 if end > status.as_of or latest > 50 else 0]
    plot = Plot(title, Axis.of_time(start, end, status.timezone), Axis.around(values))
    plot.level(100, full)
    if end > status.as_of:
        plot.line([(now_s, latest), (end.timestamp(), 100)], "estimated", "Forecast")
        plot.mark(now_s, "now")
    return plot


def trace_plots(conn: Connection, event: Event, window_s: int) -> list[Plot]:
    """Return force, speed and temperature around an event's worst moment."""
    half = timedelta(seconds=window_s / 2)
    trace = trace_of(conn, event.drive, max(event.peak_at - half, EPOCH), event.peak_at + half)
    force = force_unit(point.force_n for point in trace)
    plots = [
        _trace_plot(trace, event, window_s, "force_n", "Force", "N", force),
        _trace_plot(trace, event, window_s, "speed_rpm", "Speed", "rpm", ("rpm", 1)),
        _trace_plot(trace, event, window_s, "temperature_c", "Temperature", "°C", ("°C", 1)),
    ]
    return [plot for plot in plots if plot]


def _trace_plot(
    trace: list[TracePoint],
    event: Event,
    window_s: int,
    key: str,
    name: str,
    base_unit: str,
    shown_unit: tuple[str, float],
) -> Plot | None:
    unit, size = shown_unit
    points: list[Point] = []
    for point in trace:
        at_s, value = (point.at - event.peak_at).total_seconds(), getattr(point, key)
        if points:  # a value holds until the next
            points.append((at_s, points[-1][1]))
        points.append((at_s, value and value / size))
    values = [value for _, value in points if value is not None]
    if not values:
        return None
    limit = event.limit / size if event.unit == base_unit else None
    x = Axis.between(-window_s / 2, window_s / 2)
    plot = Plot(f"{name}, {unit}", x, Axis.around(values), "Seconds from the worst moment")
    plot.line(points)
    plot.mark(0)
    if limit is not None:
        for level in (limit,) if key == "temperature_c" else (limit, -limit):
            plot.level(level, f"Limit {quantity(event.limit, base_unit)}")
    return plot
