"""Keeps up with collectors: new steps are added to the stored sums of many drives at once.

That shortcut is taken only where it gives what computing the minute anew would: the samples follow
on from the last ones, and hold neither a gap nor an excursion.
"""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from drivelife.engineering.minutes import Minutes, summarise
from drivelife.engineering.steps import observe
from drivelife.model.history import History
from drivelife.reading.span import SampleSpan, lookahead_us, span_of
from drivelife.store import blocks, fleet, progress, sums
from drivelife.store.progress import Claim
from drivelife.store.queries import Connection
from drivelife.times import MINUTE_US
from drivelife.worker.recompute import follow, note_live
from drivelife.worker.slices import Recompute
from drivelife_connectors.samples import Block

_LONGEST_EXTENSION_US = 5 * MINUTE_US


class Histories:
    """Drives' descriptions and records, read again only when they have changed."""

    def __init__(self) -> None:
        self._known: dict[str, History] = {}

    def of(self, conn: Connection, claims: Sequence[Claim]) -> dict[str, History]:
        """Return histories by drive id, among them the current one of each claimed drive."""
        outdated = [
            claim.drive
            for claim in claims
            if claim.drive not in self._known or self._known[claim.drive].revision != claim.revision
        ]
        if outdated:
            self._known |= {history.id: history for history in fleet.load_histories(conn, outdated)}
        return self._known


def extend(conn: Connection, drive_ids: Sequence[str], histories: Histories) -> list[str]:
    """Extend the sums of those drives that allow it, and return the others, for `recompute`."""
    with conn.transaction():
        claims = [c for c in progress.claim(conn, drive_ids) if c.live_marks]
        known = histories.of(conn, claims)
        spans = {c.drive: span for c in claims if (span := _extension(c, known[c.drive]))}
        fresh = _read_fresh(conn, [c for c in claims if c.drive in spans], known, spans)
        done: list[tuple[Claim, Minutes]] = []
        for claim in claims:
            span = spans.get(claim.drive)
            if span and (minutes := _sum(claim, known[claim.drive], span, fresh[claim.drive])):
                done.append((claim, minutes))
        _store(conn, done, spans)
    extended = {claim.drive for claim, _ in done}
    return [claim.drive for claim in claims if claim.drive not in extended]


def recompute(conn: Connection, drive_id: str, histories: Histories) -> None:
    """Compute a drive's live marks from raw samples, unless another worker has claimed it."""
    with conn.transaction():
        for claim in progress.claim(conn, [drive_id]):
            if claim.live_marks:
                follow(Recompute(conn, claim, histories.of(conn, [claim])[drive_id]))


def _extension(claim: Claim, history: History) -> SampleSpan | None:
    """Return the time to add, from the end of the sums to that of the samples.

    Return None if the new samples do not simply follow on, span over five minutes, or lie
    within a minute of a new era.
    """
    span = span_of(history, claim.stream)
    if span is None:
        return None
    start_us = span.first_us if claim.last_us is None else claim.last_us
    follows_on = claim.last_us is None or (
        claim.extendable
        and claim.first_us == span.first_us
        and all(mark.start_us >= start_us for mark in claim.live_marks)
    )
    short = 0 <= span.final_us - start_us <= _LONGEST_EXTENSION_US
    if follows_on and short and history.eras[-1].from_us < start_us - MINUTE_US:
        return span._replace(first_us=start_us)
    return None


def _read_fresh(
    conn: Connection, claims: list[Claim], known: dict[str, History], spans: dict[str, SampleSpan]
) -> dict[str, dict[str, list[Block]]]:
    from_us = {}
    for claim in claims:
        drive = known[claim.drive].latest
        delay_us = round(max(-signal.delay_s for signal in drive.signals.values()) * 1e6)
        back_us = 2 * lookahead_us(drive, claim.stream) + max(delay_us, 0) + 1
        from_us[claim.drive] = spans[claim.drive].first_us - back_us
    found: dict[str, dict[str, list[Block]]] = {drive_id: {} for drive_id in from_us}
    for stored in blocks.read_fresh(conn, from_us):
        found[stored.drive].setdefault(stored.signal, []).append(stored.decode())
    return found


def _sum(
    claim: Claim, history: History, span: SampleSpan, fresh: dict[str, list[Block]]
) -> Minutes | None:
    """Return the sums of the new time, or None if the shortcut does not hold for it."""
    era = history.eras[-1]
    seen = observe(era.drive, fresh, span.first_us, span.final_us, history.excluded)
    needed_us = span.first_us - (claim.last_us is not None)
    unbroken = len(seen.observed) == 1 and seen.observed[0, 0] <= needed_us
    if span.first_us < span.final_us and not (unbroken and seen.observed[0, 1] == span.final_us):
        return None
    minutes = summarise(
        seen.steps,
        era.drive,
        era.limits.values(),
        start_us=span.first_us,
        direction=claim.direction,
    )
    return None if minutes.excursions else minutes


def _store(
    conn: Connection, done: list[tuple[Claim, Minutes]], spans: dict[str, SampleSpan]
) -> None:
    if not done:
        return
    now = datetime.now(UTC)
    for claim, minutes in done:
        span = spans[claim.drive]
        note_live(claim, now)
        if span.first_us < span.final_us:
            claim.first_us = claim.first_us or span.first_us
            claim.last_us, claim.extendable = span.final_us, True
            claim.direction = minutes.direction
    sums.extend(
        conn,
        [claim.drive for claim, minutes in done for _ in range(len(minutes.rows))],
        np.concatenate([minutes.start_us for _, minutes in done]),
        np.vstack([minutes.rows for _, minutes in done]),
    )
    progress.clear(conn, [mark for claim, _ in done for mark in claim.live_marks])
    progress.save(conn, [claim for claim, _ in done])
