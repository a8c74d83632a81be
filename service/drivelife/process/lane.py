"""Other threads for work on large arrays, during which numpy lets go of the interpreter."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from types import TracebackType
from typing import Generic, Self, TypeVar

T = TypeVar("T")

_LEAST_SAMPLES = 30_000
"""With fewer, handing the work over costs more than it gains."""
_MOST_PENDING = 3
"""For each thread."""


class Lane:
    """Starts jobs in the order given, while the caller goes on. Use it as a context manager.

    All are done when the block ends. A job's error is raised by a later `do`, or at the end. Only
    a few jobs are pending at a time, which bounds the memory that they hold.
    """

    def __init__(self, threads: int = 1) -> None:
        self._threads = ThreadPoolExecutor(threads, "Lane")  # they start with the first jobs
        self._most_pending = _MOST_PENDING * threads
        self._pending: deque[Future[object]] = deque()

    def do(self, job: Callable[[], object], samples: int) -> None:
        """Take a job on about so many samples. It must change nothing that the caller uses."""
        if samples < _LEAST_SAMPLES:
            self._wait(0)
            job()
        else:
            self._wait(self._most_pending - 1)
            self._pending.append(self._threads.submit(job))

    def _wait(self, left: int) -> None:
        while len(self._pending) > left:
            self._pending.popleft().result()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, _error: object, _trace: TracebackType | None
    ) -> None:
        try:
            if kind is None:
                self._wait(0)
        finally:
            self._threads.shutdown()  # none is cancelled, since a later one may wait for it


class Pipeline(Lane, Generic[T]):
    """Makes items, and hands each to every stage. A stage gets them one at a time, in order.

    One thread takes an item all the way, so that its arrays stay in that core's cache.
    """

    def __init__(self, stages: Sequence[Callable[[T], object]]) -> None:
        super().__init__(threads=2)
        self._stages = stages
        self._passed: Sequence[threading.Event] = ()
        """For each stage, whether the latest item is through it."""

    def add(self, make: Callable[[], T], samples: int) -> None:
        """Take an item of about so many samples."""
        before, self._passed = self._passed, [threading.Event() for _ in self._stages]
        self.do(partial(self._carry, make, before, self._passed), samples)

    def _carry(
        self,
        make: Callable[[], T],
        before: Sequence[threading.Event],
        passed: Sequence[threading.Event],
    ) -> None:
        try:
            item = make()
            for index, stage in enumerate(self._stages):
                if before:
                    before[index].wait()
                stage(item)
                passed[index].set()
        finally:  # after an error, the next item must not wait for ever
            for event in before:
                event.wait()
            for event in passed:
                event.set()
