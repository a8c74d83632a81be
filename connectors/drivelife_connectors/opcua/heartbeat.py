"""A node that the PLC program keeps changing, which proves that it runs and is being sampled."""

from drivelife_connectors.opcua.clock import Clock
from drivelife_connectors.opcua.lanes import Watch
from drivelife_connectors.opcua.values import Fault, Sample, status_fault


class Heartbeat(Watch):
    """Knows when the node last changed."""

    def __init__(self, node: str, clock: Clock) -> None:
        super().__init__(node, clock)
        self.beat_us = 0
        self._value = ""
        self.problem: str | None = None
        """Why the server will not monitor the node. Collecting then goes on without it."""

    def take(self, samples: list[Sample], published_us: int) -> None:
        self.problem = None
        if self.initial:
            self.stamps.place_initial(samples[0], self.since_us, published_us)
            self._value = repr(samples[0].value)
        beat = None
        for sample in samples:
            if not status_fault(sample) and repr(sample.value) != self._value:
                beat, self._value = sample, repr(sample.value)
        if beat:
            time_us = self.stamps.place(beat, self.beat_us or self.since_us, published_us)
            self.beat_us = max(self.beat_us, time_us or published_us)

    def refuse(self, fault: Fault) -> None:
        self.problem = fault[1]
