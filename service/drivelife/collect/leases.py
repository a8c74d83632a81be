"""Keeps a collector's leases, follows the fleet, and reports on its connections."""

import logging
import math
import time
from collections.abc import Callable
from datetime import timedelta

from drivelife.collect.assignment import Assignment, ControllerSubscription, remember
from drivelife.collect.periodic import PeriodicTask
from drivelife.collect.pins import mirror_pins
from drivelife.collect.sharing import to_take
from drivelife.collect.shipper import collector_id, resign
from drivelife.collect.sources import items_by_controller
from drivelife.store import collectors
from drivelife.store.collectors import ControllerState, LinkReport, SpoolReport
from drivelife.store.database import Database
from drivelife.store.fleet import fleet_version, load_fleet
from drivelife.store.queries import Connection
from drivelife.store.secrets import sealed_of
from drivelife_connectors.spool.folder import Spool

log = logging.getLogger(__name__)

LEASE_S = 15.0
_PERIOD_S = 1.0
_OVERLAP = timedelta(seconds=3)
"""How long both collectors read a controller that changes hands, so that no time is missed."""
_SHORTEST_HANDOVER_S = 5.0
"""The least time that a collector reads on after losing a lease, to empty the server's queue."""
_LONGEST_HANDOVER_S = 20.0


class LeaseKeeper(PeriodicTask):
    """Renews and takes leases, and calls `assign` when the controllers to read change.

    While the database is unreachable, the assignment stays as it is.
    """

    def __init__(
        self,
        database: Database,
        spool: Spool,
        *,
        assign: Callable[[Assignment], None],
        observe: Callable[[], tuple[SpoolReport, dict[str, LinkReport]]],
        zone: str | None = None,
    ) -> None:
        super().__init__(database, _PERIOD_S)
        self._id = collector_id(spool)
        self._spool = spool
        self._zone = zone
        self._assign = assign
        self._observe = observe
        self._fleet_version: int | None = None
        self._fleet: dict[str, ControllerSubscription] = {}
        """The controllers of our zone."""
        self._elsewhere: set[str] = set()
        self._assigned: dict[str, ControllerSubscription] | None = None
        self._checkpoints: dict[str, bytes] = {}
        self._reported: dict[str, LinkReport] = {}
        self._lost_at: dict[str, float] = {}
        self._wary_until = 0.0

    def step(self, connection: Connection) -> None:
        spool_report, links = self._observe()
        collectors.renew(connection, self._id, spool_report, LEASE_S)
        self._follow_fleet(connection)
        mirror_pins(connection, (one.controller for one in self._fleet.values()))
        states = collectors.controller_states(connection)
        # Take the lock on the leases only if there is something to change, which is rare.
        if self._wanted(connection, states) or self._void(states):
            self._share_out(connection)
            states = collectors.controller_states(connection)
        self._update_assignment(connection, states)
        changed = {name: link for name, link in links.items() if self._reported.get(name) != link}
        collectors.report_links(connection, self._id, changed)
        self._reported = links

    def finish(self, connection: Connection) -> None:
        resign(connection, self._spool, self._spool.checkpoints())

    def failed(self, sentence: str) -> None:
        # The others may have been cut off too. They get the time to renew before we take over.
        self._wary_until = time.monotonic() + LEASE_S / 2
        log.debug("The leases were not renewed. %s", sentence)

    def _follow_fleet(self, connection: Connection) -> None:
        if (version := fleet_version(connection)) == self._fleet_version:
            return
        ours, elsewhere = {}, set()
        if fleet := load_fleet(connection):
            for name, items in items_by_controller(fleet).items():
                if (controller := fleet.plant.controllers[name]).zone == self._zone:
                    sealed = sealed_of(connection, controller.password)
                    ours[name] = ControllerSubscription(controller, items, sealed)
                else:
                    elsewhere.add(name)
        self._fleet, self._elsewhere, self._fleet_version = ours, elsewhere, version
        if not ours:
            where = (
                f" in the zone {self._zone}" if self._zone else " without a zone" * bool(elsewhere)
            )
            log.info("No drive has a controller%s yet. Waiting for a set-up or `apply`.", where)

    def _void(self, states: dict[str, ControllerState]) -> list[str]:
        """Return the leases on controllers that have left the fleet, and ours outside our zone."""
        return [
            name
            for name in states.keys() - self._fleet.keys()
            if name not in self._elsewhere or states[name].collector == self._id
        ]

    def _wanted(self, connection: Connection, states: dict[str, ControllerState]) -> list[str]:
        holders = {name: state.collector for name, state in states.items()}
        living = {c.id for c in collectors.living_collectors(connection) if c.zone == self._zone}
        wanted = to_take(self._id, self._fleet, holders, living)
        if time.monotonic() < self._wary_until:
            wanted = [name for name in wanted if name not in holders or holders[name] in living]
        if self._assigned is None:  # at the start, retake our leases to reset their reported state
            wanted += [name for name in self._fleet if holders.get(name) == self._id]
        return wanted

    def _share_out(self, connection: Connection) -> None:
        with collectors.sharing_out(connection):
            self._follow_fleet(connection)  # or we might drop what a newer fleet has added
            states = collectors.controller_states(connection)
            collectors.drop_leases(connection, self._void(states))
            wanted = self._wanted(connection, states)
            self._checkpoints |= collectors.take(connection, self._id, wanted)
        self._reported = {}

    def _update_assignment(
        self, connection: Connection, states: dict[str, ControllerState]
    ) -> None:
        own_checkpoints = self._spool.checkpoints()
        reading = own_checkpoints if self._assigned is None else self._assigned
        self._lost_at = {
            name: self._lost_at.get(name, time.monotonic())
            for name in reading.keys() & states.keys()
            if states[name].collector != self._id
        }
        subscriptions = {
            name: subscription
            for name, subscription in self._fleet.items()
            if name in states
            and (states[name].collector == self._id or self._is_handing_over(name, states[name]))
        }
        if subscriptions != self._assigned:
            new = subscriptions.keys() - (self._assigned or {}).keys()
            drives = {item.drive for name in new for item in subscriptions[name].items}
            ends_us = collectors.covered_until_us(connection, drives)
            self._assign(Assignment(subscriptions, own_checkpoints | self._checkpoints, ends_us))
            self._assigned = subscriptions
            remember(self._spool.folder, subscriptions)
        self._checkpoints = {}

    def _is_handing_over(self, name: str, successor: ControllerState) -> bool:
        lost_for_s = time.monotonic() - self._lost_at.get(name, -math.inf)
        settled = successor.state != "connecting" and (
            successor.updated_at - successor.since >= _OVERLAP
        )
        return lost_for_s < (_SHORTEST_HANDOVER_S if settled else _LONGEST_HANDOVER_S)
