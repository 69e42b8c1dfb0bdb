"""Work in other threads, arranged so that their speed never decides anything."""

from collections.abc import Callable, Sequence
from functools import partial
from math import inf
from threading import Event, get_ident
from typing import Any, Self, TypeVar, cast

from tdvrp.solver.budget import LOOK_SECONDS, Budget, Stopped
from tdvrp.solver.machine import usable_cores
from tdvrp.solver.threads import Call, Worker

A = TypeVar("A")
B = TypeVar("B")
POLL_SECONDS = 0.001


class Helper(Budget):
    """Has one call at a time made by a worker, and is the budget of that call.

    It counts work of its own. The solve's thread keeps the limits, and cancels it.
    """

    def __init__(self, owner: Budget, worker: Worker, urgent: bool = False) -> None:
        super().__init__(memory_limit=inf)
        self.has_time_limit, self._began = owner.has_time_limit, owner._began
        self.bell = self.bell if urgent else worker.bell.flag
        self._owner, self._worker, self._urgent = owner, worker, urgent
        self._home = get_ident()
        self._call: Call | None = None

    def check(self) -> None:
        if get_ident() == self._home:
            self._owner.check_limits()
        elif not self._urgent:
            self._worker.attend()
        if self.interrupted:
            raise Stopped("interrupted")

    def reserve(self, size: int) -> None:
        self._owner.reserve(size)

    def add_time_waited_for(self, seconds: float) -> None:
        super().add_time_waited_for(seconds)
        self._owner.add_cpu_time(seconds)

    @property
    def has_ended(self) -> bool:
        return self._call is None or self._call.ended.wait(0)

    def start(self, function: Callable[[], object], news: Event | None = None) -> None:
        self.interrupted, self._call = False, Call(function, news)
        self._worker.give(self._call, self._urgent)

    def catch_up(self, work: float) -> None:
        """Wait until the call has ended or passed this much work."""
        seconds = LOOK_SECONDS if work == inf else POLL_SECONDS
        while self._call and self.work <= work:
            if self._call.ended.wait(seconds, self._worker.eager):
                return
            self._owner.check_limits()

    def finish(self) -> Any:
        """Return or raise what the call does. An urgent one that has not begun is made here."""
        if self._call and self._urgent:
            self._call.make()
        self.catch_up(inf)
        call, self._call = self._call, None
        return call.result() if call else None

    def cancel(self) -> BaseException | None:
        """The call has ended when this returns. Returns what it raised, unless that was a limit."""
        call, self._call = self._call, None
        if call is None:
            return None
        self.interrupted = True
        call.withdraw()
        return None if isinstance(call.error, Stopped | MemoryError) else call.error


class Workers:
    """The threads of one solve, which do not outlive its `with` block.

    Each puts its background work aside for a share of the calls of `each`, or for a node.
    """

    def __init__(self, budget: Budget, threads: int = 1) -> None:
        self.threads = threads
        self._budget = budget
        # Only the first must be quick to answer, and it may stay awake only on a core of its own.
        eager = 1 < threads <= usable_cores()
        self._workers = [Worker(budget.add_cpu_time, eager and k == 0) for k in range(threads)]
        # The last runs only in place of this thread, while that waits for the nodes of all.
        self._partners = [Helper(budget, worker, True) for worker in self._workers[:-1]]
        self._paired = 0.0  # work that was done side by side with this thread's
        self.on_nodes = 0.0  # work that kept all threads from the background

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self._workers:
            worker.dismiss()

    @property
    def spare_work(self) -> float:
        """About what a background thread has had the time for so far."""
        return (
            self._budget.work - self.on_nodes - self._paired * (1.0 if self.threads == 2 else 0.5)
        )

    def background(self) -> list[Helper]:
        workers = self._workers[:-1]
        return [Helper(self._budget, worker) for worker in workers[1:] or workers]

    def for_node(self, number: int) -> Helper:
        """There are as many as threads."""
        return Helper(self._budget, self._workers[number], True)

    def count_shared(self, work: float) -> None:
        """Add work that the calls of `each` have not counted themselves."""
        self._budget.work += work
        self._paired += work

    def both(self, mine: Callable[[Budget], A], other: Callable[[Budget], B]) -> tuple[A, B]:
        """Make two calls that share nothing, each with the budget that it must use."""
        first, second = self.each([mine, other])
        return cast(A, first), cast(B, second)

    def each(self, calls: Sequence[Callable[[Budget], A]]) -> list[A]:
        """The same for any number, which are dealt out among the threads."""
        budget, partners = self._budget, self._partners[: len(calls) - 1]
        if not partners:
            return [call(budget) for call in calls]
        before, hands = budget.work, len(partners) + 1

        def make(hand: int, its_budget: Budget) -> list[A]:
            return [call(its_budget) for call in calls[hand::hands]]

        try:
            for hand, partner in enumerate(partners, 1):
                partner.work = 0.0
                partner.start(partial(make, hand, partner))
            results = [make(0, budget), *(partner.finish() for partner in partners)]
        finally:
            for partner in partners:
                partner.cancel()
        budget.work += sum(partner.work for partner in partners)
        self._paired += budget.work - before
        return [results[k % hands][k // hands] for k in range(len(calls))]


def first_to_end(helpers: Sequence[Helper], news: Event, owner: Budget) -> int:
    """Which one's call ends after the least work, however quick their threads are.

    Each call was started with these `news`.
    """
    while True:
        news.clear()
        ended = [helper.has_ended for helper in helpers]
        first = min(range(len(helpers)), key=lambda k: (helpers[k].work, k))
        if ended[first]:
            return first
        news.wait(POLL_SECONDS if any(ended) else LOOK_SECONDS)
        owner.check_limits()
