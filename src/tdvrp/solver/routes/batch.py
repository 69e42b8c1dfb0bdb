"""Routes as rows of customers padded with zeros."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from tdvrp.solver.jit import Array

Path = tuple[int, ...]


@dataclass(frozen=True)
class Routes:
    """A batch of routes. Every row of `stops` ends with at least one zero, the return."""

    stops: Array
    costs: Array

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, which: Array | slice) -> "Routes":
        return Routes(self.stops[which], self.costs[which])

    def __add__(self, other: "Routes") -> "Routes":
        width = max(self.stops.shape[1], other.stops.shape[1])
        stops = np.zeros((len(self) + len(other), width), np.int16)
        stops[: len(self), : self.stops.shape[1]] = self.stops
        stops[len(self) :, : other.stops.shape[1]] = other.stops
        return Routes(stops, np.concatenate([self.costs, other.costs]))

    def paths(self) -> list[Path]:
        return [tuple(row[: row.index(0)]) for row in self.stops.tolist()]

    def keys(self) -> list[bytes]:
        """A hashable name for each route that does not depend on the padding."""
        return [row.tobytes().rstrip(b"\0") for row in self.stops]

    def tails(self) -> Array:
        """The node before each entry of `stops`."""
        return np.roll(self.stops, 1, axis=1)

    def within(self, arcs: Array) -> Array:
        """Which routes use only the arcs marked in a [from, to] matrix."""
        allowed = arcs.copy()
        allowed[0, 0] = True
        return np.asarray(allowed[self.tails(), self.stops].all(axis=1))

    def flows(self, weights: Array, size: int) -> Array:
        """[from, to]: the weighted number of uses of each arc."""
        arcs = self.tails().astype(np.int64) * size + self.stops
        flows = np.bincount(arcs.ravel(), np.repeat(weights, arcs.shape[1]), size * size)
        flows[0] = 0
        return flows.reshape(size, size)


def pad(paths: Iterable[Sequence[int]]) -> Array:
    listed = list(paths)
    stops = np.zeros((len(listed), max(map(len, listed), default=0) + 1), np.int16)
    for row, path in zip(stops, listed, strict=True):
        row[: len(path)] = path
    return stops
