"""Routes as rows of customers padded with zeros."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from tdvrp.solver.jit import Array, kernel

Path = tuple[int, ...]


@dataclass(frozen=True)
class Routes:
    """A batch of routes. Every row of `stops` ends with at least one zero, the return."""

    stops: Array
    costs: Array
    types: Array  # of the vehicles that drive them

    @classmethod
    def of(cls, stops: Array, costs: Array | None = None, type_index: int = 0) -> "Routes":
        """All of one type."""
        costs = np.zeros(len(stops)) if costs is None else costs
        return cls(stops, costs, np.zeros(len(stops), np.int16) + type_index)

    @classmethod
    def none(cls) -> "Routes":
        return cls.of(pad([]))

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, which: Array | slice) -> "Routes":
        if isinstance(which, slice):
            return Routes(self.stops[which], self.costs[which], self.types[which])
        # `take` is quicker than indexing.
        rows = which.nonzero()[0] if which.dtype == np.bool_ else which
        return Routes(self.stops.take(rows, axis=0), self.costs[rows], self.types[rows])

    def __add__(self, other: "Routes") -> "Routes":
        width = max(self.stops.shape[1], other.stops.shape[1])
        stops = np.zeros((len(self) + len(other), width), np.int16)
        stops[: len(self), : self.stops.shape[1]] = self.stops
        stops[len(self) :, : other.stops.shape[1]] = other.stops
        costs = np.concatenate([self.costs, other.costs])
        return Routes(stops, costs, np.concatenate([self.types, other.types]))

    def costing(self, costs: Array) -> "Routes":
        return Routes(self.stops, costs, self.types)

    def paths(self) -> list[Path]:
        return [tuple(row[: row.index(0)]) for row in self.stops.tolist()]

    def keys(self, by_cost: bool = False) -> list[bytes]:
        """A hashable name for each route that does not depend on the padding."""
        costs = [self.costs.astype(np.float64).view(np.int16).reshape(-1, 4)] if by_cost else []
        rows = np.ascontiguousarray(np.column_stack([*costs, self.types, self.stops]))
        return list(rows.view(f"S{rows.itemsize * rows.shape[1]}").ravel().tolist())

    def tails(self) -> Array:
        """The node before each entry of `stops`."""
        return np.concatenate((self.stops[:, -1:], self.stops[:, :-1]), axis=1)

    def within(self, arcs: Array) -> Array:
        """Which routes use only the arcs marked in a [from, to] or [type, from, to] array."""
        allowed = arcs.reshape(-1, *arcs.shape[-2:]).copy()
        allowed[:, 0, 0] = True
        if len(allowed) == 1:
            return np.asarray(allowed[0][self.tails(), self.stops].all(axis=1))
        return np.asarray(allowed[self.types[:, None], self.tails(), self.stops].all(axis=1))

    def flows(self, weights: Array, size: int) -> Array:
        """[from, to]: the weighted number of uses of each arc."""
        arcs = self.tails().astype(np.int64) * size + self.stops
        flows = np.bincount(arcs.ravel(), np.repeat(weights, arcs.shape[1]), size * size)
        flows[0] = 0
        return flows.reshape(size, size)

    def flows_by_type(self, weights: Array, shape: tuple[int, int]) -> Array:
        """[type, from, to], for these numbers of types and of nodes."""
        return np.stack(
            [self.flows(weights * (self.types == k), shape[1]) for k in range(shape[0])]
        )


def joined(batches: Iterable[Routes]) -> Routes:
    """At least one batch."""
    return reduce(Routes.__add__, batches)


class Known:
    """A set of routes. With `by_cost`, one at another cost is another."""

    def __init__(self, by_cost: bool = False) -> None:
        self._by_cost = by_cost
        self._keys: set[bytes] = set()

    def admit(self, routes: Routes) -> Routes:
        """Add the routes, and return those that are new, once each."""
        fresh = {
            key: k for k, key in enumerate(routes.keys(self._by_cost)) if key not in self._keys
        }
        self._keys.update(fresh)
        return routes[np.array(list(fresh.values()), np.int64)]

    def forget(self, routes: Routes) -> None:
        self._keys.difference_update(routes.keys(self._by_cost))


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
