"""A node that the PLC program keeps changing, which proves that it runs and is being sampled."""

from drivelife_connectors.opcua.clock import Clock
from drivelife_connectors.opcua.lanes import Outbox, Watch
from drivelife_connectors.opcua.values import Fault, Sample, status_fault
from drivelife_connectors.samples import Gap

STALLED: Fault = "stalled", "The PLC's heartbeat has stopped."


class Heartbeat(Watch):
    """Tracks when the heartbeat node last changed, and the stalls between its changes."""

    def __init__(self, node: str, clock: Clock, stall_s: float) -> None:
        super().__init__(node, clock)
        self.beat_us = 0
        self.unbroken = False
        """Whether no message was lost since the last beat, so that a long pause is a real stall."""
        self.problem: str | None = None
        """Why the server will not monitor the node. Collecting then goes on without it."""
        self._stall_us = round(stall_s * 1e6)
        self._value = ""
        self._pauses: list[tuple[int, int]] = []

    def take(self, samples: list[Sample], published_us: int) -> None:
        self.problem = None
        if self.initial:
            self.stamps.place_initial(samples[0], self.since_us, published_us)
            self._value, self.unbroken = repr(samples[0].value), False
        for sample in samples:
            if status_fault(sample) or repr(sample.value) == self._value:
                continue
            first_us = self.beat_us or self.since_us
            time_us = self.stamps.place(sample, first_us, published_us) or published_us
            if self.unbroken and not sample.overflowed and self.is_overdue(time_us):
                self._pauses.append((self.beat_us, time_us))
            self.beat_us = max(self.beat_us, time_us)
            self._value, self.unbroken = repr(sample.value), True

    def refuse(self, fault: Fault) -> None:
        self.problem = fault[1]

    def is_overdue(self, moment_us: int) -> bool:
        """Whether the PLC counts as stopped if there is no beat up to this moment."""
        return moment_us > max(self.beat_us, self.since_us) + self._stall_us + self.interval_us

    def cut_pauses(self, outbox: Outbox, settled_us: int) -> None:
        """Turn into gaps the stalls that began and ended while the server queued its values."""
        for start_us, end_us in self._pauses:
            for block in outbox.blocks[:]:
                first_us, last_us = max(start_us, block.start_us), min(end_us, block.end_us)
                if first_us >= last_us:
                    continue
                outbox.blocks = [other for other in outbox.blocks if other is not block]
                parts = (block.start_us, first_us), (last_us, block.end_us)
                outbox.blocks += [block.clip(*part) for part in parts if part[0] < part[1]]
                outbox.gaps.append(
                    Gap(
                        drive=block.drive,
                        signal=block.signal,
                        start_us=first_us,
                        end_us=last_us,
                        reason=STALLED[0],
                        detail=STALLED[1],
                    )
                )
        self._pauses = [pause for pause in self._pauses if pause[1] + self._stall_us > settled_us]
