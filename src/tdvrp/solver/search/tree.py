"""A search tree that knows nothing of routing: best bound first, or else depth first."""

import heapq
from collections.abc import Callable
from itertools import count
from typing import Generic, Protocol, TypeVar

import numpy as np


class Bounded(Protocol):
    bound: float


N = TypeVar("N", bound=Bounded)


class Tree(Generic[N]):
    """`expand` may raise a node's bound as it works, and returns children that cover the node.

    It is also told the least bound of the other nodes.
    """

    def __init__(
        self,
        root: N,
        expand: Callable[[N, float], list[N]],
        cutoff: Callable[[], float],
        depth_first: bool = False,
    ) -> None:
        self._expand = expand
        self._cutoff = cutoff
        self._depth_first = depth_first
        self._serial = count()
        self._open = [(root.bound, 0, root)]
        self._current: N | None = None

    @property
    def bound(self) -> float:
        """No part of the search that is still open holds anything cheaper."""
        waiting = self._waiting
        return waiting if self._current is None else min(waiting, self._current.bound)

    @property
    def _waiting(self) -> float:
        return self._open[0][0] if self._open else np.inf

    def search(self) -> None:
        while self._open:
            node = heapq.heappop(self._open)[2]
            if node.bound > self._cutoff():
                continue
            self._current = node
            for child in self._expand(node, self._waiting):
                # Among equal ranks the newest goes first, which dives toward a plan.
                rank = -np.inf if self._depth_first else child.bound
                heapq.heappush(self._open, (rank, -1 - next(self._serial), child))
            self._current = None
