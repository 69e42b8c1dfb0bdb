"""A best-first search tree that knows nothing of routing."""

import heapq
from collections.abc import Callable
from itertools import count
from typing import Generic, Protocol, TypeVar

import numpy as np


class Bounded(Protocol):
    bound: float


N = TypeVar("N", bound=Bounded)


class Tree(Generic[N]):
    """`expand` may raise a node's bound as it works, and returns children that cover the node."""

    def __init__(
        self, root: N, expand: Callable[[N], list[N]], cutoff: Callable[[], float]
    ) -> None:
        self._expand = expand
        self._cutoff = cutoff
        self._serial = count()
        self._open = [(root.bound, 0, root)]
        self._current: N | None = None

    @property
    def bound(self) -> float:
        """No part of the search that is still open holds anything cheaper."""
        waiting = self._open[0][0] if self._open else np.inf
        return waiting if self._current is None else min(waiting, self._current.bound)

    def search(self) -> None:
        while self._open and self._open[0][0] <= self._cutoff():
            self._current = heapq.heappop(self._open)[2]
            for child in self._expand(self._current):
                # Among equal bounds the newest goes first, which dives toward a plan.
                heapq.heappush(self._open, (child.bound, -1 - next(self._serial), child))
            self._current = None
        self._open.clear()
