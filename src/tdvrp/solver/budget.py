"""The limits of one solve, its clocks, and its count of work done."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import psutil

from tdvrp.model.result import Statistics, Status

MEGABYTE = 2**20
# Stop short of the memory limit, to leave room for what is allocated between two looks.
MEMORY_HEADROOM = 0.92


class Stopped(Exception):
    """A limit was reached, or the user asked to stop."""

    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.status = status


class Budget:
    """Every long loop calls `check`, and kernels return often enough to let it.

    Search decisions read `work`, never a clock, so that they are the same on every run. A unit
    of work is roughly ten nanoseconds.
    """

    def __init__(self, time_limit: float | None = None, memory_limit: float | None = None) -> None:
        self.work = 0.0
        self.statistics = Statistics()
        self.seconds: dict[str, float] = defaultdict(float)
        self.interrupted = False
        self.heartbeat: Callable[[], None] = lambda: None
        self._time_limit = float("inf") if time_limit is None else time_limit
        self._process = psutil.Process()
        free = psutil.virtual_memory().available + self._process.memory_info().rss
        self._memory_limit = free if memory_limit is None else memory_limit * MEGABYTE
        self._began = time.monotonic()
        self._cpu_began = time.process_time()
        self._next_look = 0.0

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def cpu_time(self) -> float:
        return time.process_time() - self._cpu_began

    def check(self) -> None:
        """Raise Stopped if the solve must end."""
        if self.interrupted:
            raise Stopped("interrupted")
        elapsed = self.elapsed
        if elapsed >= self._time_limit:
            raise Stopped("time_limit")
        if elapsed >= self._next_look:
            self._next_look = elapsed + 0.05
            self.reserve(0)
            self.heartbeat()

    def reserve(self, size: int) -> None:
        """Raise Stopped unless `size` more bytes fit under the memory limit."""
        used = self._process.memory_info().rss
        peak = max(self.statistics.peak_memory_mb, round(used / MEGABYTE, 1))
        self.statistics.peak_memory_mb = peak
        if used + size > self._memory_limit * MEMORY_HEADROOM:
            raise Stopped("memory_limit")

    @contextmanager
    def timing(self, part: str) -> Iterator[None]:
        began = time.process_time()
        try:
            yield
        finally:
            self.seconds[part] += time.process_time() - began
