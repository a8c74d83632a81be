"""Starts roles as child processes, starts again those that die, and ends them all."""

import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Self

PATIENCE_S = 15.0
"""How long a role may take to finish its work before it is ended by force."""

_CHILD = "drivelife.cli.child"
_FIRST_PAUSE_S = 0.25
_LONGEST_PAUSE_S = 10.0
_HEALTHY_AFTER_S = 30.0


class Role:
    """One command. The pause before a restart doubles while it keeps dying."""

    def __init__(self, arguments: Sequence[str], environment: Mapping[str, str]) -> None:
        self.name = arguments[0]
        self._command = [sys.executable, "-P", "-m", _CHILD, *arguments]
        self._environment = environment
        self._process: subprocess.Popen[bytes] | None = None
        self._start_at = 0.0
        self._pause_s = _FIRST_PAUSE_S

    def tend(self) -> int | None:
        """Start the process if that is due. If it has just ended, return its exit code."""
        now = time.monotonic()
        if self._process is None:
            if now >= self._start_at:
                self._start_at = now
                self._process = subprocess.Popen(
                    self._command,
                    stdin=subprocess.PIPE,
                    env=self._environment,
                    process_group=0,  # Ctrl-C reaches the supervisor alone, which passes it on
                )
            return None
        if (code := self._process.poll()) is not None:
            self.ask_to_end()
            self._process = None
            if now - self._start_at > _HEALTHY_AFTER_S:
                self._pause_s = _FIRST_PAUSE_S
            self._start_at = now + self._pause_s
            self._pause_s = min(2 * self._pause_s, _LONGEST_PAUSE_S)
        return code

    def ask_to_end(self) -> None:
        """Close the pipe that the child watches."""
        if self._process and self._process.stdin:
            self._process.stdin.close()

    def wait(self, deadline: float) -> None:
        """Wait for the process to end, at most until a moment of the monotonic clock."""
        if self._process:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(max(deadline - time.monotonic(), 0))

    def kill(self) -> None:
        """End the process by force if it still runs."""
        if self._process:
            self._process.kill()
            self._process.wait()


class Supervisor:
    """Keeps roles running for as long as its block does, provided that `tend` is called."""

    def __init__(self, commands: Sequence[Sequence[str]], environment: Mapping[str, str]) -> None:
        self._roles = [Role(arguments, environment) for arguments in commands]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        deadline = time.monotonic() + PATIENCE_S
        try:
            for role in self._roles:
                role.ask_to_end()
            for role in self._roles:
                role.wait(deadline)
        finally:  # a second Ctrl-C ends the waiting
            for role in self._roles:
                role.kill()

    def tend(self) -> dict[str, int]:
        """Start what is due, and return the exit code of each role that has just ended."""
        return {role.name: code for role in self._roles if (code := role.tend()) is not None}
