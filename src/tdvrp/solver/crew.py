"""Work in other threads, arranged so that their speed never decides anything."""

import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Event, Thread
from typing import Any, TypeVar

from tdvrp.solver.budget import LOOK_SECONDS, Budget, Stopped

A = TypeVar("A")
B = TypeVar("B")
POLL_SECONDS = 0.001


class Helper(Budget):
    """Runs one call at a time in a thread, and is the budget of that call.

    It counts work of its own. The solve's thread keeps the limits, and cancels it.
    """

    def __init__(self, owner: Budget, gate: Event | None = None) -> None:
        """It pauses while the `gate` is shut."""
        super().__init__()
        self._owner, self._gate = owner, gate
        self._call: Future[Any] | None = None
        self._thread: Thread | None = None
        self._seconds = 0.0

    def check(self) -> None:
        while self._gate and not (self._gate.wait(LOOK_SECONDS) or self.interrupted):
            pass
        if self.interrupted:
            raise Stopped("interrupted")

    def reserve(self, size: int) -> None:
        self._owner.reserve(size)

    def start(self, call: Callable[[], object]) -> None:
        future: Future[Any] = Future()

        def run() -> None:
            try:
                result = call()
            except BaseException as error:
                self._seconds = time.thread_time()
                future.set_exception(error)
            else:
                self._seconds = time.thread_time()
                future.set_result(result)

        self.interrupted = False
        thread = Thread(target=run, name="tdvrp", daemon=True)
        thread.start()
        self._call, self._thread = future, thread

    def catch_up(self, work: float) -> None:
        """Wait until the call has ended or passed this much work."""
        while self._call and not self._call.done() and self.work <= work:
            wait([self._call], LOOK_SECONDS if work == float("inf") else POLL_SECONDS)
            self._owner.check_limits()

    def finish(self) -> Any:
        """Wait for the call, and return or raise what it does."""
        self.catch_up(float("inf"))
        call = self._call
        self.cancel()
        return call.result() if call else None

    def cancel(self) -> None:
        """The call has ended when this returns."""
        if self._thread:
            self.interrupted = True
            self._thread.join()
            self._owner.add_cpu_time(self._seconds)
            self._call = self._thread = None


class Crew:
    """The threads of one solve. With two, background work gives way to the half of a pass."""

    def __init__(self, budget: Budget, threads: int = 1) -> None:
        self.threads = threads
        self._budget = budget
        self._partner: Helper | None = None
        self._gate = Event()
        self._gate.set()
        self._paired = 0.0  # work that was done two at a time

    @property
    def spare_work(self) -> float:
        """About what a background thread has had the time for so far."""
        return self._budget.work - self._paired * (1.0 if self.threads == 2 else 0.5)

    def background(self) -> list[Helper]:
        count = min(self.threads - 1, max(1, self.threads - 2))
        return [
            Helper(self._budget, self._gate if self.threads == 2 else None) for _ in range(count)
        ]

    def both(self, mine: Callable[[Budget], A], other: Callable[[Budget], B]) -> tuple[A, B]:
        """Make two calls that share nothing, each with the budget that it must use."""
        budget = self._budget
        if self.threads == 1:
            return mine(budget), other(budget)
        partner = self._partner = self._partner or Helper(budget)
        before, partner.work = budget.work, 0.0
        self._gate.clear()
        try:
            partner.start(lambda: other(partner))
            results = mine(budget), partner.finish()
        finally:
            partner.cancel()
            self._gate.set()
        budget.work += partner.work
        self._paired += budget.work - before
        return results
