"""Runs real collectors against counting signals, and accounts for every value that was sent."""

import asyncio
import os
import signal
import subprocess
import threading
from collections import Counter
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from itertools import pairwise
from unittest import mock

import httpx
import psutil
import yaml

from drivelife.collect import leases
from drivelife.collect.collector import collect
from drivelife.fleet.file import parse_fleet
from drivelife.record.apply import apply_fleet
from drivelife.store import collectors
from drivelife.store.samples import read_blocks
from drivelife.times import END_OF_TIME_US
from tests.support.commands import DRIVELIFE
from tests.support.node_server import node_id
from tests.support.waiting import wait_until

SIGNALS = {"force": "N", "speed": "rpm"}


def fleet_text(endpoints, **controller_keys):
    """Return a fleet with a controller and a drive of the same name for each endpoint."""
    keys = {"security": "none", "sampling": "0 ms", **controller_keys}
    drives = {
        name: {
            "controller": name,
            "screw": {"type": "ball", "lead": "5 mm", "dynamic_rating": "500 kN"},
            "signals": {s: {"node": node_id(f"{name}.{s}"), "unit": u} for s, u in SIGNALS.items()},
        }
        for name in endpoints
    }
    controllers = {name: {"endpoint": endpoint, **keys} for name, endpoint in endpoints.items()}
    return yaml.safe_dump({"controllers": controllers, "drives": drives})


def apply(connection, endpoints, **controller_keys):
    apply_fleet(connection, parse_fleet(fleet_text(endpoints, **controller_keys)), by="test")


def connected(connection):
    """Return the collector of each controller that is connected."""
    states = collectors.controller_states(connection)
    return {name: state.collector for name, state in states.items() if state.state == "connected"}


@contextmanager
def quick_collector(database):
    """A collector without a zone on a thread, which looks at its leases ten times a second."""
    loop, stop = asyncio.new_event_loop(), asyncio.Event()
    thread = threading.Thread(target=loop.run_until_complete, args=[collect(database, stop)])
    with closing(loop), mock.patch.object(leases, "_PERIOD_S", 0.1):
        thread.start()
        try:
            yield
        finally:
            loop.call_soon_threadsafe(stop.set)
            thread.join()


class Command:
    """A `drivelife` process that writes to a log file, and is ended with its block."""

    def __init__(self, log, *arguments, **environment):
        self.log = log
        self._command = [*DRIVELIFE, *map(str, arguments)]
        self._environment = {name: str(value) for name, value in environment.items()}

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        family = self.children()
        with suppress(subprocess.TimeoutExpired):
            self.process.send_signal(signal.SIGCONT)
            self.end(signal.SIGTERM)
        for process in [self.process, *family]:
            with suppress(psutil.NoSuchProcess):
                process.kill()

    def start(self):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                self._command, env=os.environ | self._environment, stdout=log, stderr=log
            )

    def end(self, number):
        """Send a signal, and return the exit code."""
        self.process.send_signal(number)
        return self.process.wait(60)

    def children(self):
        """Return all processes that descend from this one."""
        if self.process.poll() is not None:
            return []
        return psutil.Process(self.process.pid).children(recursive=True)

    @property
    def output(self):
        return self.log.read_text()


def get_json(port, path):
    """Return what a service on loopback answers, or None while it has no answer."""
    with suppress(httpx.HTTPError):
        return (
            httpx.get(f"http://127.0.0.1:{port}{path}", trust_env=False).raise_for_status().json()
        )
    return None


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@contextmanager
def outage(server, connection):
    """Throw everyone but `connection` out of its database, and let nobody in."""
    name = connection.info.dbname
    server.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
    try:
        connection.execute(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
            " WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )
        yield
    finally:
        server.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")


@dataclass(frozen=True)
class Account:
    """What became of the values that were sent."""

    stored_once: int
    doubled: int
    in_gaps: Counter
    """By the reason on record."""
    lost_in_silence: int
    overlapping_blocks: int

    @property
    def is_honest(self):
        return not (self.doubled or self.lost_in_silence or self.overlapping_blocks)

    @property
    def is_lossless(self):
        return self.is_honest and self.stored_once > 0 and not self.in_gaps


class Counters:
    """For each drive, signals on a node-opcua server that count up, so each value is unique."""

    def __init__(self, server, drives, period_ms=20):
        self._server = server
        self._period_ms = period_ms
        self.sent = {(drive, signal): [] for drive in drives for signal in SIGNALS}

    def nodes(self):
        """Return the nodes, as `NodeServer.add` takes them, each at its last value."""
        return [{"name": ".".join(key), "value": len(sent)} for key, sent in self.sent.items()]

    def start(self):
        for key, sent in self.sent.items():
            self._server.count(name=".".join(key), period_ms=self._period_ms, first=len(sent) + 1)

    def halt(self):
        for key, sent in self.sent.items():
            sent += map(tuple, self._server.halt(name=".".join(key)))

    def wait_for_samples(self, connection, after_us):
        """Wait until every signal is stored up to a moment."""

        def all_stored():
            ends_us = collectors.covered_until_us(connection, {drive for drive, _ in self.sent})
            return all(ends_us.get(key, 0) > after_us for key in self.sent)

        wait_until(all_stored, "the samples to be stored")

    def account(self, connection):
        """Compare what was sent with what is stored."""
        fates, reasons = Counter(), Counter()
        for (drive, name), sent in self.sent.items():
            blocks = read_blocks(connection, drive, 0, END_OF_TIME_US, [name])[name]
            fates["overlap"] += sum(a.end_us > b.start_us for a, b in pairwise(blocks))
            stored = Counter(_changes(blocks))
            notes = connection.execute(
                "SELECT start_us, end_us, reason FROM gap_note"
                " WHERE drive_id = %s AND signal IN (%s, '') ORDER BY signal DESC",
                [drive, name],
            ).fetchall()
            for time_us, value in sent:
                if times := stored[value]:
                    fates["once" if times == 1 else "doubled"] += 1
                elif reason := _excuse(time_us, blocks, notes):
                    reasons[reason] += 1
                else:
                    fates["silent"] += 1
        return Account(fates["once"], fates["doubled"], reasons, fates["silent"], fates["overlap"])


def _changes(blocks):
    """Yield the stored values as the sums see them.

    A collector moves a value that the server reports late to the end of the time it has vouched
    for. Where two collectors' blocks meet, such a value can therefore be restated at the second
    block's start, or be its `held`. Either way it is one change, and no time counts twice.
    """
    for before, block in pairwise([None, *blocks]):
        values = block.values.tolist()
        if before and before.end_us == block.start_us and block.held != before.last_value:
            if block.held > before.last_value:
                yield block.held
            elif values[:1] == [before.last_value] and block.times_us[0] == block.start_us:
                del values[0]
        yield from values


def _excuse(time_us, blocks, notes):
    """Return the reason on record for a moment. A block that vouches for it overrules any."""
    if any(block.start_us <= time_us < block.end_us for block in blocks):
        return None
    return next((reason for start, end, reason in notes if start <= time_us < end), None)
