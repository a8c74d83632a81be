"""Whether a change is worth telling, so that a date that wavers floods nobody. Pure."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta

from drivelife.model.causes import Cause, Health
from drivelife.model.integrations import Told, ToldTask
from drivelife.model.work import WorkItem

_DECIDED = (
    "name",
    "site",
    "machine",
    "equipment",
    "action",
    "quantity_g",
    "grease",
    "model",
)
"""Fields that only people change."""
_NEAR = {"grease_due_soon", "life_near"}
_ESTIMATES = {*_NEAR, "grease_provisional", "life_provisional"}
LEAST_DAYS = 2
LEAST_SHARE = 0.1
MOST_A_DAY = 3
LEAP_DAYS = 30
"""A date that moves by more than this may be told twice as often."""
SETTLES_AFTER = timedelta(days=7)


def retold(told: ToldTask, item: WorkItem, now: datetime, today: date) -> ToldTask | None:
    """Return what the integration will know once it is told of `item`; None if that can wait."""
    old = told.item
    recent = _of_last_day(told.estimates_at, now)
    is_decided = any(getattr(old, name) != getattr(item, name) for name in _DECIDED)
    is_decided |= _is_deferral_news(old, item)
    is_decided |= _lead_time(old) != _lead_time(item)
    if is_decided or (item.overdue and not old.overdue):
        return ToldTask(item=item, at=now, estimates_at=recent)
    moved = abs((item.due_on - old.due_on).days)
    left = (min(old.order_by or old.due_on, item.order_by or item.due_on) - today).days
    is_news = moved > max(LEAST_DAYS, LEAST_SHARE * left) or _basis(old) != _basis(item)
    most = MOST_A_DAY * (2 if moved > LEAP_DAYS else 1)
    if (is_news and len(recent) < most) or (moved and now - told.at >= SETTLES_AFTER):
        return ToldTask(item=item, at=now, estimates_at=(*recent, now))
    return None


def with_health(told: Told, health: Health, causes: Sequence[Cause], now: datetime) -> Told:
    """Return what it should know of a drive's health. One that keeps wavering stays `watch`."""
    recent = _of_last_day(told.eased_at, now)
    if told.is_estimated and health == "good":
        if len(recent) >= MOST_A_DAY:
            return told
        recent = (*recent, now)
    is_estimated = health == "watch" and all(cause.code in _ESTIMATES for cause in causes)
    return replace(told, health=health, is_estimated=is_estimated, eased_at=recent)


def _of_last_day(times: Sequence[datetime], now: datetime) -> tuple[datetime, ...]:
    return tuple(at for at in times if now - at < timedelta(days=1))


def _is_deferral_news(old: WorkItem, item: WorkItem) -> bool:
    """Tell whether a deferral was made, moved or ended, and not just crossed by the estimate."""
    if old.deferred == item.deferred:
        return item.deferred and item.due_on != old.due_on
    deferred, computed = (item, old) if item.deferred else (old, item)
    return computed.due_on <= deferred.due_on


def _lead_time(item: WorkItem) -> timedelta | None:
    return item.due_on - item.order_by if item.order_by else None


def _basis(item: WorkItem) -> tuple[object, ...]:
    """Return what the task rests on. That it is merely near follows from its date."""
    return item.overdue, item.provisional, set(item.causes) - _NEAR
