"""Charts of a drive over time: load, life, grease, and the curves around an event."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Literal
from zoneinfo import ZoneInfo

from drivelife.engineering import ranges
from drivelife.model.history import History
from drivelife.model.status import Status
from drivelife.status.compute import grease_used_at
from drivelife.status.history import Resolution, history_of
from drivelife.status.trace import TracePoint, trace_of
from drivelife.store.events import Event
from drivelife.store.fleet import get_history
from drivelife.store.queries import Connection
from drivelife.text.wording import local_time, marked
from drivelife.times import EPOCH, to_us
from drivelife.web.pages.filters import quantity
from drivelife.web.pages.plot import Axis, Label, Plot, Point, force_unit

ChartRange = Literal["1h", "24h", "7d", "30d", "1y"]

_MINUTE, _HOUR, _DAY = timedelta(minutes=1), timedelta(hours=1), timedelta(days=1)
SPANS: dict[ChartRange, tuple[timedelta, Resolution, timedelta]] = {
    "1h": (_HOUR, "minute", _MINUTE),
    "24h": (_DAY, "minute", _MINUTE),
    "7d": (7 * _DAY, "hour", _HOUR),
    "30d": (30 * _DAY, "hour", _HOUR),
    "1y": (365 * _DAY, "day", _DAY),
}
_MOST_HINTS = 400
_PAST_MOMENTS = 24
_MOST_JOBS = 6
_FORESIGHT = 20
"""A chart draws a forecast only if it ends within this many times the length of its past."""


def fitting_span(status: Status) -> ChartRange:
    """Return the shortest range of a chart that holds all of the drive's data; a week at most."""
    first, last = status.data.first_sample_at, status.last_sample_at
    if not first or not last or last - first > _DAY:
        return "7d"
    return "24h" if last - first > _HOUR else "1h"


def load_plot(conn: Connection, status: Status, span: ChartRange) -> Plot | None:
    """Return equivalent and peak load over `span`.

    The chart ends now, or at the last sample if that is more than half the span ago.
    """
    length, resolution, step = SPANS[span]
    last = status.last_sample_at or status.as_of
    end = last if status.as_of - last > length / 2 else status.as_of
    points = history_of(conn, status.id, resolution, max(end - length, EPOCH), end + step)
    if not points:
        return None
    unit, size_n = force_unit(p.peak_load_n for p in points)
    highest_n = max(max(p.peak_load_n, p.equivalent_load_n or 0) for p in points)
    # The lowest threshold of each. A status shows the one that the peaks came closest to.
    in_force = get_history(conn, status.id).era_at(to_us(status.as_of)).limits
    limits = (in_force[kind].limit for kind in ("static_overload", "peak_force", "buckling"))
    near_n = min((n for n in limits if n and n < 1.5 * highest_n), default=None)
    x = Axis.of_time(end - length, end, status.timezone)
    y = Axis.around([highest_n / size_n, near_n and near_n / size_n])
    older = f", up to the last sample at {local_time(end, status.timezone)}" * (end < status.as_of)
    plot = Plot(f"Load by {resolution} in {unit}{older}", x, y)
    slots = [(p.start.timestamp(), (p.start + step).timestamp(), p) for p in points]
    plot.bars([(a, b, p.peak_load_n / size_n) for a, b, p in slots], "faint", "Peak")
    loads = [(a, b, p.equivalent_load_n / size_n) for a, b, p in slots if p.equivalent_load_n]
    plot.bars(loads, "first", "Equivalent")
    # A line along the axis, so that rest and a gap look different.
    observed = ranges.union([(round(a), round(b)) for a, b, _ in slots]).tolist()
    plot.line(
        [p for a, b in observed for p in ((a, 0), (b, 0), (b, None))], "second thin", "Observed"
    )
    for start_s, end_s, point in slots if len(slots) <= _MOST_HINTS else ():
        load = quantity(point.equivalent_load_n, "N") if point.revolutions else "none at rest"
        text = f"equivalent load {load}, peak {quantity(point.peak_load_n, 'N')}"
        when = local_time(point.start, status.timezone)
        plot.hints.append(plot.span(start_s, end_s, f"{when}: {text}"))
    if near_n:
        plot.level(near_n / size_n, f"Limit {quantity(near_n, 'N')}")
    return plot


def life_plot(conn: Connection, status: Status) -> Plot | None:
    """Return the installed screw's life: before monitoring, while monitored, and ahead.

    The estimate for gaps is spread in step with what was measured.
    """
    life, first, installed = status.life, status.data.first_sample_at, status.screw.installed_at
    if first is None or not life.consumed or life.consumed_total is None:
        return None
    start, now = max(first, installed or first), status.as_of
    if now - start < _HOUR:
        return None
    _, resolution, step = SPANS["7d" if now - start < 14 * _DAY else "1y"]
    before = life.consumed_before or 0
    with_gaps = (life.consumed_total - before) / life.consumed
    course = [(start, before)]
    for point in history_of(conn, status.id, resolution, start, now):
        if point.start >= start and point.start + step < now:
            so_far = before + with_gaps * (point.consumed_so_far or 0)
            course += [(point.start, course[-1][1]), (point.start + step, so_far)]
    course.append((now, life.consumed_total))
    origin = installed if before and installed and installed < start else None
    return _towards_full(
        marked("Consumed", life.provisional), status, origin, course, life.reached_on, "L10"
    )


def grease_plot(conn: Connection, history: History, status: Status) -> Plot | None:
    """Return how far the grease was used at a series of moments, over the last few intervals."""
    grease, first, now = status.lubrication, status.data.first_sample_at, status.as_of
    if first is None or grease.used is None or grease.since is None:
        return None
    start = max(first, status.screw.installed_at or first) + _MINUTE
    done = [job.at for job in history.of_kind("relubricated")]
    jobs, origin = [at for at in done if at > start], None
    if len(jobs) > _MOST_JOBS:
        start, jobs = jobs[-_MOST_JOBS - 1] + _MINUTE, jobs[-_MOST_JOBS:]
    elif status.screw.number == 1:
        earlier = (history.latest.lubrication.last_on, *done)
        origin = max((at for at in earlier if at and at < first), default=None)
    if origin:  # that interval began before monitoring: its estimate drifts, so draw only its end
        start = jobs[0] - _MINUTE if jobs else now
    moments = {start + (now - start) * n / _PAST_MOMENTS for n in range(_PAST_MOMENTS)}
    moments |= {job + side for job in jobs for side in (-_MINUTE, 0 * _MINUTE)}
    past = sorted(at for at in moments if at < now)
    used = grease_used_at(conn, [(history, at) for at in past])
    course = [(at, part) for at, part in zip(past, used, strict=True) if part is not None]
    course.append((now, grease.used))
    if now - (origin or course[0][0]) < _HOUR:
        return None
    return _towards_full(
        marked("Used", grease.provisional), status, origin, course, grease.due_on, "Due"
    )


def _towards_full(
    title: str,
    status: Status,
    origin: datetime | None,
    course: list[tuple[datetime, float]],
    full_on: date | None,
    full: str,
) -> Plot:
    """Return a chart of a used fraction: its estimated start, its `course`, and a forecast.

    A dashed line leads from 0 at `origin`, if given, to the course. Another leads on to 100 % at
    `full_on`, if that is within `_FORESIGHT`. `full` labels the 100 % line.
    """
    start, (now, latest) = origin or course[0][0], course[-1]
    ahead = datetime.combine(full_on, time.max, ZoneInfo(status.timezone)) if full_on else now
    end = ahead if latest < 1 and now < ahead < now + _FORESIGHT * (now - start) else now
    highest = max(*(fraction for _, fraction in course), 1 if end > now or latest > 0.5 else 0)
    unit, whole = ("%", 100) if highest >= 1e-4 else ("millionths", 10**6)
    points: list[Point] = [(at.timestamp(), whole * fraction) for at, fraction in course]
    x = Axis.of_time(start, end, status.timezone)
    plot = Plot(f"{title}, {unit}", x, Axis.around([whole * highest]))
    if origin:
        plot.line([(origin.timestamp(), 0), points[0]], "second dashed", "Estimated")
    plot.line(points, "first", "Monitored", fill=True)
    plot.line(points[-1:])
    if end > now:
        plot.line([points[-1], (end.timestamp(), whole)], "first dashed", "Forecast")
        plot.mark(now.timestamp(), "now")
    plot.level(whole, full)
    return plot


def trace_plots(conn: Connection, event: Event, window_s: int) -> list[Plot]:
    """Return force, speed and temperature around an event's worst moment."""
    return moment_plots(conn, event.drive, event.peak_at, window_s, {event.unit: event.limit})


def moment_plots(
    conn: Connection,
    drive_id: str,
    peak_at: datetime,
    window_s: int,
    limits: dict[str, float] | None = None,
) -> list[Plot]:
    """Return force, speed and temperature around a peak. `limits` are drawn by their unit."""
    half = timedelta(seconds=window_s / 2)
    trace = trace_of(conn, drive_id, max(peak_at - half, EPOCH), peak_at + half)
    force = force_unit(point.force_n for point in trace)
    plot_of = partial(_trace_plot, trace, peak_at, window_s, limits or {})
    plots = [
        plot_of("force_n", "Force", "N", force),
        plot_of("speed_rpm", "Speed", "rpm", ("rpm", 1)),
        plot_of("temperature_c", "Temperature", "°C", ("°C", 1)),
    ]
    return [plot for plot in plots if plot]


def latest_plots(conn: Connection, drive_id: str, end: datetime, window_s: int) -> list[Plot]:
    """Return force, speed and temperature in the seconds before a moment."""
    plots = moment_plots(conn, drive_id, end - timedelta(seconds=window_s / 2), window_s)
    for plot in plots:
        ticks = [Label(at, f"{at - window_s / 2:g}".replace("-", "−")) for at, _ in plot.x.ticks]
        plot.x, plot.marks = replace(plot.x, ticks=ticks), []
        plot.x_title = "Seconds before the last sample"
    return plots


def _trace_plot(
    trace: list[TracePoint],
    peak_at: datetime,
    window_s: int,
    limits: dict[str, float],
    key: str,
    name: str,
    base_unit: str,
    shown_unit: tuple[str, float],
) -> Plot | None:
    unit, size = shown_unit
    points: list[Point] = []
    for point in trace:
        at_s, value = (point.at - peak_at).total_seconds(), getattr(point, key)
        if points:  # a value holds until the next
            points.append((at_s, points[-1][1]))
        points.append((at_s, value and value / size))
    values = [value for _, value in points if value is not None]
    if not values:
        return None
    x = Axis.between(-window_s / 2, window_s / 2)
    plot = Plot(f"{name}, {unit}", x, Axis.around(values), "Seconds from the worst moment")
    plot.line(points)
    plot.mark(0)
    if (limit := limits.get(base_unit)) is not None:
        for level in (limit,) if key == "temperature_c" else (limit, -limit):
            plot.level(level / size, f"Limit {quantity(limit, base_unit)}")
    return plot
