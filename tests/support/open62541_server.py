"""Runs open62541 on loopback, with those commands of `NodeServer` that need no tampering."""

import os
import subprocess
import threading
import time
from itertools import count
from pathlib import Path

from tests.support.needs import need
from tests.support.waiting import free_port


class Open62541Server:
    """A process of open62541_server.c. `identity` is the paths of a certificate and its key."""

    def __init__(self, queue=100_000, session_ms=3_600_000, publishing_ms=10, identity=()):
        reason = "needs the program that .ci/open62541 builds, named by DRIVELIFE_TEST_OPEN62541"
        program = need(Path(need(os.environ.get("DRIVELIFE_TEST_OPEN62541"), reason)), reason)
        self.port = free_port()
        self.endpoint = f"opc.tcp://127.0.0.1:{self.port}"
        self._command = [program, self.port, queue, session_ms, publishing_ms, *identity]
        self._turn, self._feeds = threading.Lock(), {}

    def __enter__(self):
        self._process = subprocess.Popen(
            map(str, self._command), stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        self.add(name="force")
        self.add(name="speed", value=3)
        return self

    def __exit__(self, *_):
        for name in self._feeds:
            self.halt(name=name)
        self._process.kill()
        self._process.communicate()

    def _ask(self, *words):
        with self._turn:
            print(*words, file=self._process.stdin, flush=True)
            return self._process.stdout.readline().split()

    def set(self, name, value=0, time_us=None, type=None):
        """A list is an array, and a tuple an axis: position, torque, and a curve of any length."""
        kind = {list: "array", tuple: "axis"}.get(value.__class__, "number")
        numbers = [value] if kind == "number" else value
        assert self._ask("set", name, kind, time_us or time.time_ns() // 1000, *numbers) == ["Good"]

    add = set

    def state(self):
        return dict(zip(("sessions", "items"), map(int, self._ask("state")), strict=True))

    def count(self, name, period_ms=20, first=1, shape=lambda number: number, source_shift_ms=0):
        """Set the node to first, first + 1, ... with source times on an exact grid."""

        def emit(index, time_us):
            self.set(name, shape(first + index), time_us + source_shift_ms * 1000)
            return [[time_us, first + index]]

        self._feed(name, period_ms, emit)

    def buffers(self, name, length=100, counter=None, skip=()):
        """Fill arrays with 0, 1, 2, ... at 1 kHz. The count goes first, or into a node."""

        def emit(index, time_us):
            if index + 1 in skip:
                return []
            samples = list(range(index * length, (index + 1) * length))
            if counter:
                self.set(counter, index + 1, time_us)
            self.set(name, samples if counter else [index + 1, *samples], time_us)
            return [[time_us + (i - length) * 1000, value] for i, value in enumerate(samples)]

        self._feed(name, length, emit)

    def _feed(self, name, period_ms, emit):
        sent, halted, start_us = [], threading.Event(), time.time_ns() // 1000

        def run():
            for index in count():
                due_us = start_us + (index + 1) * period_ms * 1000
                if halted.wait(due_us / 1e6 - time.time()):
                    return
                sent.extend(emit(index, due_us))

        self._feeds[name] = sent, halted, threading.Thread(target=run, daemon=True)
        self._feeds[name][2].start()

    def sent(self, name):
        return list(self._feeds[name][0])

    def halt(self, name):
        _, halted, thread = self._feeds[name]
        halted.set()
        thread.join()
        return self.sent(name)
