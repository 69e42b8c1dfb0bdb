"""Routes as rows of customers padded with zeros."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from tdvrp.solver.jit import Array, kernel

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


class Known:
    """A set of routes."""

    def __init__(self) -> None:
        self._keys: set[bytes] = set()

    def admit(self, routes: Routes) -> Routes:
        """Add the routes, and return those that are new, once each."""
        fresh = {key: k for k, key in enumerate(routes.keys()) if key not in self._keys}
        self._keys.update(fresh)
        return routes[np.array(list(fresh.values()), np.int64)]

    def forget(self, routes: Routes) -> None:
        self._keys.difference_update(routes.keys())


def pad(paths: Iterable[Sequence[int]]) -> Array:
    listed = list(paths)
    stops = np.zeros((len(listed), max(map(len, listed), default=0) + 1), np.int16)
    for row, path in zip(stops, listed, strict=True):
        row[: len(path)] = path
    return stops


def varied(stops: Array, wanted: int, often: int = 8) -> Array:
    """Mark routes in order, passing over those whose customers have all been taken so `often`."""
    chosen = np.zeros(len(stops), np.bool_)
    _varied(stops, np.zeros(int(stops.max(initial=0)) + 1, np.int64), wanted, often, chosen)
    return chosen


@kernel
def _varied(stops: Array, uses: Array, wanted: int, often: int, chosen: Array) -> None:
    for route in range(len(stops)):
        length = fresh = 0
        while stops[route, length]:
            fresh += uses[stops[route, length]] < often
            length += 1
        if wanted and fresh:
            chosen[route] = True
            wanted -= 1
            for k in range(length):
                uses[stops[route, k]] += 1
