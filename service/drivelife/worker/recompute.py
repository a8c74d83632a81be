"""Works off a drive's stale time. This is the one description of the worker's states.

Marks
    Whoever changes samples, a description or an exclusion adds a *mark* in the same transaction: a
    range of the drive's time whose results are out of date (`store.progress.MarkKind`). A
    collector's shipment that ends after all stored samples is its own mark, until it is seen.

Claims
    A worker *claims* a drive by locking its row of `progress`, and then reads its marks. It
    computes that time from the raw samples, and commits the results together with the deletion of
    the marks that it read. A mark made meanwhile survives, and a crash undoes results and deletion
    alike. The claim ends with the transaction.

Slices
    One transaction computes about `SLICE_SAMPLES` samples, so that live drives get a turn. What is
    left becomes marks of the kind `leftover`. Events, the estimates for gaps, and findings follow
    only when none is left.

Settling
    A collector's samples are summed at once, by `worker.live`, but that time stays *unsettled*: it
    has no condition sums, and its shipments are not merged. About every ten minutes, and when the
    stream falls quiet, it is *settled*: computed again in whole hours, with the condition sums,
    after which its shipments are merged.

A drive is in these states, and may be in several at once:

    State      It has                     It ends when
    live       marks of the kind `live`   `live.extend` adds the samples to the results, or, if they
                                          are late, `follow` computes them; then it is unsettled
    unsettled  a `settle_at`              `advance` settles it, at that time or after `QUIET`
    backlog    marks of any other kind    `advance` has computed the last slice
    current    none of those              a new mark is made
"""

import zlib
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import numpy as np

from drivelife.engineering import ranges
from drivelife.engineering.ranges import Ranges
from drivelife.reading.span import reach_us, span_of
from drivelife.store import blocks, fleet, progress, set_aside, statuses
from drivelife.store.bounds import kept_alive
from drivelife.store.progress import Claim, Mark
from drivelife.store.queries import Connection
from drivelife.times import DAY_US, END_OF_TIME_US, HOUR_US, MINUTE_US, SECOND_US, ceil_us, floor_us
from drivelife.worker.events import merge_events
from drivelife.worker.findings import refresh_findings
from drivelife.worker.gap_estimates import estimate_gaps
from drivelife.worker.slices import Recompute, compute_slice

QUIET = timedelta(seconds=10)
"""A stream without samples for this long has ended, so its last steps can be summed."""
SLICE_SAMPLES = 3_000_000
"""The work of one transaction, unless a single hour has more. Live drives wait for no more."""

_SETTLE_EVERY_S = 600
_SLICE_BLOCKS = 5000
_SLICE_US = 14 * DAY_US
_SLICE_OVERHEAD_SAMPLES = 200_000
_KEPT_UNMERGED_US = 15 * SECOND_US


def advance(conn: Connection, drive_id: str, *, finish: bool = False) -> bool:
    """Do a slice of a drive's backlog in one transaction, and tell whether more is left.

    With `finish`, wait if another worker has the drive, and settle up to the very last sample.
    """
    with conn.transaction(), kept_alive(conn):
        claims = progress.claim(conn, [drive_id], wait=finish)
        if not claims:
            return False
        job = Recompute(conn, claims[0], fleet.get_history(conn, drive_id))
        more = work_backlog(job, finish=finish)
    if job.merge_until_us is not None:
        blocks.merge_shipments(conn, drive_id, job.merge_until_us)
    return more


def work_backlog(job: Recompute, *, finish: bool) -> bool:
    """Do a slice of a claimed drive's backlog, and tell whether more is left."""
    claim, now = job.claim, datetime.now(UTC)
    live = claim.live_marks
    quiet = not live and (claim.computed_at is None or now - claim.computed_at >= QUIET)
    ended = finish or quiet or (not live and claim.settle_at is None)
    due = ended or (claim.settle_at is not None and claim.settle_at <= now)
    if not due and len(live) == len(claim.marks):
        return False
    note_live(claim, now)
    claim.live_from_us = earliest(claim.live_from_us, claim.unsettled_from_us)
    stale = _stale(job, claim.marks, ended=ended)
    if due and claim.unsettled_from_us is not None:
        margin_us = reach_us(job.history, claim.stream, claim.unsettled_from_us)
        stale.append((claim.unsettled_from_us - margin_us, END_OF_TIME_US))
        _settle(job, now, margin_us, ended=ended)
    return _work(job, claim.marks, stale, detailed=True)


def follow(job: Recompute) -> None:
    """Compute the minutes of a claimed drive's live marks anew, without their condition sums."""
    live = job.claim.live_marks
    note_live(job.claim, datetime.now(UTC))
    job.claim.live_from_us = earliest(job.claim.live_from_us, job.claim.unsettled_from_us)
    _work(job, live, _stale(job, live, ended=False), detailed=False)


def note_live(claim: Claim, now: datetime) -> None:
    """Add the time of a claim's live marks to its unsettled time, and set when to settle it."""
    if not (live := claim.live_marks):
        return
    start_us = min(mark.start_us for mark in live)
    claim.unsettled_from_us = min(start_us, claim.unsettled_from_us or END_OF_TIME_US)
    claim.seen_until_us = next((mark.end_us for mark in live if not mark.id), claim.seen_until_us)
    claim.computed_at = now
    if claim.settle_at is None:  # drives that start together must not all fall due together
        delay_s = _SETTLE_EVERY_S // 10 + zlib.crc32(claim.drive.encode()) % _SETTLE_EVERY_S
        claim.settle_at = now + timedelta(seconds=delay_s)


def _settle(job: Recompute, now: datetime, margin_us: int, *, ended: bool) -> None:
    """Record that the unsettled time is being settled, and which blocks may then be merged."""
    claim = job.claim
    if ended:
        claim.unsettled_from_us, claim.settle_at = None, None
        job.merge_until_us = END_OF_TIME_US
        return
    newest_us = max((extent.end_us for extent in claim.stream.extents.values()), default=0)
    claim.unsettled_from_us = newest_us
    claim.settle_at = now + timedelta(seconds=_SETTLE_EVERY_S)
    job.merge_until_us = newest_us - max(margin_us, _KEPT_UNMERGED_US)  # extending reads the rest


def _stale(job: Recompute, marks: Sequence[Mark], *, ended: bool) -> list[tuple[int, int]]:
    """Return the time to compute: the marks', and any that the span has gained or lost.

    The claim's span becomes that of the samples now stored. Unless the stream has `ended`, it
    stops short of the last steps, which samples still to come may change.
    """
    claim = job.claim
    # An import may have removed the slow samples whose neighbours are now stale.
    from_us = min((m.start_us if m.kind == "live" else 0 for m in marks), default=0)
    margin_us = reach_us(job.history, claim.stream, from_us)
    stale = [
        (mark.start_us - margin_us, mark.end_us + margin_us)
        if mark.kind in ("live", "samples")
        else (mark.start_us, mark.end_us)
        for mark in marks
    ]
    old_first_us, old_last_us = claim.first_us, claim.last_us
    span = span_of(job.history, claim.stream)
    claim.first_us = span.first_us if span else None
    claim.last_us = (span.last_us if ended else span.final_us) if span else None
    claim.extendable = span is not None and claim.last_us == span.final_us

    firsts_us = [edge for edge in (old_first_us, claim.first_us) if edge is not None]
    lasts_us = [edge for edge in (old_last_us, claim.last_us) if edge is not None]
    known_us = firsts_us + lasts_us
    # What is left of a span that has shrunk is known only from its marks.
    leftovers = [mark for mark in marks if mark.kind == "leftover"]
    edges_us = known_us + [edge for mark in leftovers for edge in (mark.start_us, mark.end_us)]
    job.bounds_us = (min(edges_us), max(edges_us)) if edges_us else (0, 0)
    if len(firsts_us) == len(lasts_us) == 2:  # each end may have moved
        return [*stale, (min(firsts_us), max(firsts_us)), (min(lasts_us), max(lasts_us))]
    return [*stale, (min(known_us), max(known_us))] if known_us else stale  # it came or went


def _work(
    job: Recompute, marks: Sequence[Mark], stale: list[tuple[int, int]], *, detailed: bool
) -> bool:
    """Compute a slice of the stale time, swap `marks` for what is left, and tell if any is."""
    conn, claim = job.conn, job.claim
    unit_us = HOUR_US if detailed else MINUTE_US
    todo = _aligned(job, stale, unit_us)
    corrected_us = [mark.start_us for mark in marks if mark.kind == "exact"]
    claim.changed_from_us = earliest(claim.changed_from_us, *corrected_us, *todo[:1, 0].tolist())
    budget = SLICE_SAMPLES
    while len(todo) and budget > 0:
        start_us = int(todo[0, 0])
        end_us, samples = _slice_end(job, start_us, int(todo[0, 1]), budget)
        recount_us = compute_slice(job, start_us, end_us, detailed=detailed)
        todo[0, 0] = end_us
        recount = [] if recount_us is None else [(recount_us, recount_us + 1)]
        todo = ranges.union(np.vstack((todo, _aligned(job, recount, unit_us))))
        budget -= samples + _SLICE_OVERHEAD_SAMPLES
    progress.clear(conn, marks)
    progress.mark_stale(conn, [(claim.drive, a, b) for a, b in todo.tolist()], "leftover")
    # Events and findings wait for the whole history, or a half-corrected one would make some.
    if not len(todo) and len(marks) == len(claim.marks):
        _conclude(job, detailed=detailed)
    progress.save(conn, [claim])
    return bool(len(todo))


def _conclude(job: Recompute, *, detailed: bool) -> None:
    """Bring events, estimates, findings and the status up to date, once no stale time is left."""
    conn, claim = job.conn, job.claim
    if detailed or claim.events_from_us is not None:
        statuses.expire(conn, claim.drive)
    if claim.events_from_us is not None:
        live_us = END_OF_TIME_US if claim.live_from_us is None else claim.live_from_us
        merge_events(conn, claim.drive, claim.events_from_us, claim.last_us or 0, live_us)
    if claim.changed_from_us is not None:
        estimate_gaps(conn, job.history, claim.changed_from_us)
        if detailed:
            refresh_findings(conn, job.history, claim.stream, claim.changed_from_us)
    if detailed:  # a command may have done what a worker failed at
        set_aside.remove(conn, claim.drive, "live", "history")
    claim.events_from_us = claim.changed_from_us = claim.live_from_us = None


def earliest(*moments_us: int | None) -> int | None:
    """Return the earliest of the moments that are known."""
    return min((moment_us for moment_us in moments_us if moment_us is not None), default=None)


def _aligned(job: Recompute, stale: Sequence[tuple[int, int]], unit_us: int) -> Ranges:
    """Return stale time widened to whole minutes or hours, without what cannot be computed.

    That is time outside the drive's old and new span, and time whose samples retention has dropped.
    """
    low_us, high_us = max(job.bounds_us[0], job.claim.stream.raw_from_us), job.bounds_us[1]
    within = [(max(start_us, low_us), min(end_us, high_us)) for start_us, end_us in stale]
    return ranges.union([(floor_us(a, unit_us), ceil_us(b, unit_us)) for a, b in within if a < b])


def _slice_end(job: Recompute, start_us: int, end_us: int, budget: int) -> tuple[int, int]:
    """Return where a slice should end, and about how many samples it holds."""
    if end_us - start_us <= HOUR_US:
        return end_us, 0
    ahead = blocks.sizes(job.conn, job.source, start_us, _SLICE_BLOCKS)
    next_us = min((block.start_us for block in ahead), default=END_OF_TIME_US)
    if next_us > start_us + _SLICE_US:  # nothing is read there, so the slice may be of any length
        return min(floor_us(next_us, HOUR_US) - DAY_US, end_us), 0
    end_us, samples = min(end_us, floor_us(start_us, HOUR_US) + _SLICE_US), 0
    for index, block in enumerate(ahead, 1):
        if block.end_us > end_us:
            break
        samples += block.samples
        if samples >= budget or index == _SLICE_BLOCKS:
            return min(ceil_us(block.end_us, HOUR_US), end_us), samples
    return end_us, samples
