"""Puts statuses together."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from functools import partial
from itertools import islice
from typing import NamedTuple

from drivelife.engineering.caveats import caveats_of_use
from drivelife.engineering.estimates import REGULAR_US
from drivelife.engineering.phrase import Phrase, phrase
from drivelife.engineering.short_strokes import ShortStrokeSums
from drivelife.model.condition import Sighting
from drivelife.model.history import History
from drivelife.model.reliability import EarlyFailures
from drivelife.model.status import Grease, Life, States, Status
from drivelife.status import causes
from drivelife.status.data import data_caveats, data_of
from drivelife.status.early_failures import is_open
from drivelife.status.facts import DriveAtTime, Stretch
from drivelife.status.findings import open_findings
from drivelife.status.first_fill import first_fills
from drivelife.status.forecast import LIFE, Outlooks, forecast_caveats, outlooks_of
from drivelife.status.groups import early_failures_of
from drivelife.status.health import judged
from drivelife.status.inspections import Inspections
from drivelife.status.life import installed_us, life_of, short_strokes_of
from drivelife.status.life_range import unbounded_caveats
from drivelife.status.limits import limits_of
from drivelife.status.lubrication import (
    CALENDAR,
    MEASURES,
    FirstFill,
    Greasing,
    grease_of,
    greasings_of,
)
from drivelife.status.orders import with_orders
from drivelife.status.screw import screw_of
from drivelife.status.signals import Verdict, judge_signals
from drivelife.status.stretches import read_drives_at, stretches
from drivelife.status.usage import (
    WINDOWS,
    whole_usage,
    window_starts_us,
    window_usage,
)
from drivelife.store import collectors, fleet, queries, sightings, statuses, sums
from drivelife.store.collectors import ControllerState
from drivelife.store.queries import Connection
from drivelife.store.statuses import CriticalEvents, OpenEvents
from drivelife.text.phrases import sentences
from drivelife.times import from_us

Wanted = Sequence[tuple[History, datetime | None]]
"""Drives, each with a moment, or None for now."""


def status_of(conn: Connection, drive_id: str, at: datetime | None = None) -> Status:
    """Return a drive's status now, or at a moment rounded down to the minute."""
    return statuses_at(conn, [(fleet.get_history(conn, drive_id), at)])[0]


def statuses_of(
    conn: Connection, drive_ids: Sequence[str] | None = None, at: datetime | None = None
) -> list[Status]:
    """Return the statuses of some drives, or of all that are not archived, by id."""
    return statuses_at(conn, [(history, at) for history in fleet.load_histories(conn, drive_ids)])


def statuses_at(
    conn: Connection,
    wanted: Wanted,
    now: datetime | None = None,
    *,
    siblings: bool = True,
    forecasts: bool = True,
) -> list[Status]:
    """Return a status for each drive and moment.

    Without `siblings`, none is asked about. Without `forecasts`, no date follows from use.
    """
    if not wanted:
        return []
    now = now or datetime.now(UTC)
    with queries.snapshot(conn):
        drives_at, read = read_drives_at(conn, wanted, now), partial(stretches, conn)
        windows = [(s, a, s.as_of_us) for s in drives_at for a in window_starts_us(s.as_of_us)]
        rolling = iter(read(windows))
        inspections = [Inspections(drive_at) for drive_at in drives_at]
        screws = [(s.history.id, s.whole.start_us, s.as_of_us) for s in drives_at]
        fitted = [(i.drive_at.history.id, i.fitted_us, i.drive_at.as_of_us) for i in inspections]
        unseen = [(i.drive_at.history.id, i.looked_us, i.drive_at.as_of_us) for i in inspections]
        connected = any(drive_at.live and drive_at.is_now for drive_at in drives_at)
        states = collectors.states_to_show(conn) if connected else {}
        greasings = greasings_of(read, drives_at)
        columns = zip(
            greasings,
            first_fills(read, greasings),
            inspections,
            statuses.open_events(conn, fitted),
            statuses.critical_events(conn, unseen),
            sightings.standing(conn, screws),
            short_strokes_of(conn, drives_at),
            judge_signals(conn, drives_at),
            early_failures_of(conn, drives_at) if siblings else [None] * len(wanted),
            outlooks_of(conn, drives_at) if forecasts else [Outlooks({}, 0)] * len(wanted),
            strict=True,
        )
        found = [
            _status(
                conn,
                _Readings(*row),
                list(islice(rolling, len(WINDOWS))),
                states.get(history.latest.controller or "") if at is None else None,
            )
            for row, (history, at) in zip(columns, wanted, strict=True)
        ]
        return with_orders(conn, found)


def grease_used_at(conn: Connection, wanted: Wanted) -> list[float | None]:
    """Return `lubrication.used` for each drive and moment, at a fraction of a status's cost."""
    if not wanted:
        return []
    with queries.snapshot(conn):
        drives_at = read_drives_at(conn, wanted, datetime.now(UTC))
        greasings = greasings_of(partial(stretches, conn), drives_at)
    return [max(greasing.fractions().values(), default=None) for greasing in greasings]


class _Readings(NamedTuple):
    """What was read of one drive, together with the others."""

    greasing: Greasing
    fill: FirstFill | None
    inspections: Inspections
    open_events: list[OpenEvents]
    critical: CriticalEvents | None
    sightings: list[Sighting]
    short_strokes: ShortStrokeSums
    signals: Verdict
    early_failures: EarlyFailures | None
    outlooks: Outlooks


def _status(
    conn: Connection, readings: _Readings, windows: list[Stretch], state: ControllerState | None
) -> Status:
    greasing, fill, inspections, open_events, critical, standing, short, signals, *_ = readings
    early, outlooks = readings.early_failures, readings.outlooks
    drive_at = greasing.rates.drive_at
    latest, usage = drive_at.history.latest, whole_usage(drive_at)
    deferred_until = inspections.replacement_deferred_until
    life = life_of(
        conn, greasing.rates, deferred_until, short, signals.doubts, outlooks.of.get(LIFE)
    )
    grease = grease_of(conn, greasing, fill, outlooks)
    findings = list(open_findings(conn, inspections, standing))
    last_us, last_sample_us = _last_observed_us(conn, drive_at)
    data = data_of(drive_at, last_us, state)
    caveats = [
        *data_caveats(drive_at, usage, data, state),
        *_estimate_caveats(greasing, life, grease),
        *forecast_caveats(outlooks, life, grease),
        *caveats_of_use(drive_at.drive, drive_at.whole.sums, greasing.doubts, life.short_strokes),
    ]
    early = early if early and is_open(early, inspections) else None
    figures = Status(
        id=drive_at.history.id,
        name=latest.name,
        site=latest.site,
        machine=latest.machine,
        equipment=latest.equipment,
        timezone=latest.timezone,
        archived=drive_at.history.archived,
        as_of=from_us(drive_at.as_of_us),
        last_sample_at=None if last_sample_us is None else from_us(last_sample_us),
        health="no_data",  # this and the next two are for `judged` to say
        states=States(limits=None, life=None, lubrication=None, data="no_data"),
        reasons=[],
        caveats=sentences(caveats),
        usage=usage,
        rolling={name: window_usage(drive_at, w) for name, w in zip(WINDOWS, windows, strict=True)},
        life=life,
        lubrication=grease,
        limits=limits_of(drive_at, open_events),
        findings=findings,
        screw=screw_of(inspections, findings, critical, early),
        data=data,
        caveat_phrases=caveats,
        forecast_weeks=outlooks.weeks,
    )
    of_events = causes.of_events(inspections, open_events, critical)
    return judged(
        figures,
        [
            *of_events,
            *causes.of_drive(drive_at, figures, last_us),
            *causes.of_signals(signals),
            *causes.of_siblings(inspections, early),
        ],
    )


def _last_observed_us(conn: Connection, drive_at: DriveAtTime) -> tuple[int | None, int | None]:
    """Return the end of the drive's last observed time and its last sample, on any screw."""
    seen = drive_at.whole.sums
    if not seen.observed_s and drive_at.era.screw_from_us:
        (seen,) = sums.totals(conn, [(drive_at.history.id, 0, drive_at.era.screw_from_us)])
    if not seen.observed_s:
        return None, None
    return int(seen.last_us), int(seen.last_sample_us)


def _estimate_caveats(greasing: Greasing, life: Life, grease: Grease) -> Iterator[Phrase]:
    """Yield the caveats on the time before the first sample: unknown, or provisional."""
    rates, drive_at = greasing.rates, greasing.rates.drive_at
    settles_on = None
    if drive_at.regular_us and not drive_at.is_settled:
        settles_on = drive_at.date_of(max(drive_at.regular_us + REGULAR_US, drive_at.as_of_us))
    yield from unbounded_caveats(life)
    if life.provisional and not life.is_unbounded:
        yield phrase("life_is_provisional", settles_on=settles_on)
    if grease.provisional:
        yield phrase("grease_is_provisional", settles_on=settles_on)
    if life.method and life.consumed_before is None:
        dated = installed_us(drive_at) is not None
        idle = dated and rates.regular is not None
        yield phrase(
            "history_unknown", stated=life.before_source == "stated", idle=idle, dated=dated
        )
    by_use = (MEASURES[name] for name in grease.criteria or () if name != CALENDAR)
    unrated = any(rates.per_day_before(measure) is None for measure in by_use)
    if grease.mode != "for_life" and (not greasing.jobs or greasing.jobs[0].assumed):
        yield phrase("no_job_on_record")
    elif unrated and greasing.unmonitored_days(greasing.after[0]) >= 1:
        yield phrase("grease_before_unknown")
