"""Rounded capacity cuts: a set of customers is entered once for each vehicle that it needs.

A cut is a sum over arcs, so its dual goes into the arcs' prices and pricing does not change.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tdvrp.solver.jit import Array, kernel
from tdvrp.solver.routes.batch import Routes

MIN_VIOLATION = 0.05


@dataclass(frozen=True, eq=False)
class CapacityCut:
    inside: Array  # [node]
    vehicles: int


def coefficients(cuts: Sequence[CapacityCut], routes: Routes) -> Array:
    """[route, cut]: how often the route enters the set."""
    if not cuts:
        return np.zeros((len(routes), 0))
    inside = np.stack([cut.inside for cut in cuts], axis=1)
    return (inside[routes.stops] & ~inside[routes.tails()]).sum(axis=1)


def separate(flows: Array, demand: Array, capacity: float, wanted: int) -> list[CapacityCut]:
    size = len(demand)
    sets, (needs, violations, tie) = np.zeros((size, size), np.bool_), np.zeros((3, size))
    order = np.zeros(size, np.int64)
    _grow_sets(flows + flows.T, demand, capacity, tie, order, sets, needs, violations)
    cuts: dict[bytes, CapacityCut] = {}
    for seed in np.argsort(-violations, kind="stable"):
        if violations[seed] > MIN_VIOLATION and len(cuts) < wanted:
            cuts[sets[seed].tobytes()] = CapacityCut(sets[seed], int(needs[seed]))
    return list(cuts.values())


@kernel
def _grow_sets(
    edges: Array,
    demand: Array,
    capacity: float,
    tie: Array,
    order: Array,
    sets: Array,
    needs: Array,
    violations: Array,
) -> None:
    """From each customer, add the one most tied to the set, and keep the most violated stage."""
    size = len(demand)
    for seed in range(1, size):
        for other in range(size):
            tie[other] = 0.0 if other else -np.inf
        entries = load = 0.0
        node, best = seed, 0
        for count in range(1, min(size, 200)):
            order[count] = node
            entries += 1 - tie[node]
            load += demand[node]
            need = np.ceil(load / capacity - 1e-9)
            if need - entries > violations[seed] + 1e-6:
                best, needs[seed], violations[seed] = count, need, need - entries
            tie[node] = -np.inf
            added, node = node, 0
            for other in range(size):
                tie[other] += edges[added, other]
                if tie[other] > tie[node]:
                    node = other
        for count in range(1, best + 1):
            sets[seed, order[count]] = True
