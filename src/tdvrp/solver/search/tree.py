"""A search tree that knows nothing of routing: best bound first, or else depth first."""

import heapq
from collections.abc import Callable, Iterable
from itertools import count
from typing import Generic, Protocol, TypeVar

import numpy as np


class Bounded(Protocol):
    bound: float


N = TypeVar("N", bound=Bounded)


class Tree(Generic[N]):
    """The open nodes. Whoever takes one may raise its bound, and gives back nodes that cover it.

    A node enters its new place before it leaves the old, so an exception never loses one.
    """

    def __init__(self, cutoff: Callable[[], float], depth_first: bool = False) -> None:
        self.begun = False
        self.taken: list[N] = []
        self._cutoff, self._depth_first = cutoff, depth_first
        self._serial = count()
        self._waiting: list[tuple[float, int, N]] = []

    @property
    def bound(self) -> float:
        """No part of the search that is still open holds anything cheaper."""
        if not self.begun:
            return -np.inf
        return min([self.others_bound, *(node.bound for node in self.taken)])

    @property
    def others_bound(self) -> float:
        """The least of the nodes that wait."""
        return self._waiting[0][0] if self._waiting else np.inf

    @property
    def waiting(self) -> list[N]:
        """In the order in which to add them to another tree."""
        return [node for _, _, node in sorted(self._waiting, reverse=True)]

    def add(self, nodes: Iterable[N]) -> None:
        for node in nodes:
            # Among equal ranks the newest goes first, which dives toward a plan.
            rank = -np.inf if self._depth_first else node.bound
            heapq.heappush(self._waiting, (rank, -next(self._serial), node))
        self.begun = True

    def take(self) -> N | None:
        """The next node that is not above the cutoff."""
        while self._waiting:
            node = self._waiting[0][2]
            if wanted := node.bound <= self._cutoff():
                self.taken.append(node)
            heapq.heappop(self._waiting)
            if wanted:
                return node
        return None

    def replace(self, node: N, successors: Iterable[N]) -> None:
        self.add(successors)
        self.taken = [other for other in self.taken if other is not node]

    def search(self, nodes: list[N], expand: Callable[[N], list[N]]) -> None:
        """One node at a time, until none is left.

        The last of `nodes` goes first, so that a search goes on with the node it was stopped in.
        """
        self.taken = [node for node in nodes[-1:] if node.bound <= self._cutoff()]
        self.add(nodes[:-1])
        while (node := self.taken[0] if self.taken else self.take()) is not None:
            self.replace(node, expand(node))
