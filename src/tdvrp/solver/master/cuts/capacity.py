"""Rounded capacity cuts: a set of customers is entered once for each vehicle that it needs.

A cut is a sum over arcs, so its dual goes into the arcs' prices and pricing does not change.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdvrp.solver.jit import Array, inline_kernel, kernel
from tdvrp.solver.routes.batch import Routes

MIN_VIOLATION = 0.05
FAINT = 1e-3  # an edge with less flow is overlooked, which can only hide a violation
LARGEST = 200  # customers in a set that is grown

# The tabu search starts from the best few sets, grown for each of these ranges of vehicles.
STARTS, NEEDS = 600, ((2, 2), (3, 3), (4, 5), (6, 9), (10, np.inf))
TENURE = 5  # steps for which a customer who has moved stays
SHORTFALL = 3  # the entries that it counts for each vehicle's load by which a set is too light


@dataclass(frozen=True, eq=False)
class CapacityCut:
    inside: Array  # [node]
    vehicles: int

    @property
    def limits(self) -> tuple[float, float]:
        return self.vehicles, np.inf


def coefficients(cuts: Sequence[CapacityCut], routes: Routes) -> Array:
    """[route, cut]: how often the route enters the set."""
    if not cuts:
        return np.zeros((len(routes), 0))
    inside = np.stack([cut.inside for cut in cuts], axis=1)
    return (inside[routes.stops] & ~inside[routes.tails()]).sum(axis=1)


def separate(
    flows: Array, demand: Array, capacity: float, wanted: int, sizes: Sequence[int] = (LARGEST,)
) -> list[CapacityCut]:
    """The most violated cuts up to each of these sizes, among sets that are grown greedily."""
    cuts: dict[bytes, CapacityCut] = {}
    support = _support(flows)
    for largest in sizes:
        found = _grown(support, demand, capacity, largest, 1, np.inf)
        _choose(found, len(cuts) + wanted, cuts)
    return list(cuts.values())


def separate_by_tabu_search(
    flows: Array, demand: Array, capacity: float, wanted: int, steps: int
) -> list[CapacityCut]:
    """The same among the sets within so many moves of some that need several vehicles.

    This is the tabu search of Augerat et al. (1998).
    """
    cuts: dict[bytes, CapacityCut] = {}
    support, size = _support(flows), len(demand)
    grown = [_grown(support, demand, capacity, LARGEST, *needs) for needs in NEEDS]
    found = _Sets(*map(np.concatenate, zip(*grown, strict=True)))
    best = (k for k in np.argsort(-found.violations, kind="stable") if found.needs[k])
    starts = list({found.sets[k].tobytes(): k for k in best}.values())[:STARTS]
    found = _Sets(*(part[starts] for part in found))
    scratch = np.zeros(size, np.bool_), np.zeros(size), np.zeros(size, np.int64)
    _improve(support, demand, capacity, steps, found, *scratch)
    _choose(found, wanted, cuts)
    return list(cuts.values())


class _Sets(NamedTuple):
    sets: Array  # [set, node]
    needs: Array  # of vehicles
    violations: Array


class _Support(NamedTuple):
    edges: Array  # [node, node]: the flow both ways
    first: Array  # [node]: where its neighbours begin
    neighbours: Array


def _support(flows: Array) -> _Support:
    edges = flows + flows.T
    tails, heads = np.nonzero(edges[:, 1:] > FAINT)
    return _Support(edges, np.searchsorted(tails, np.arange(len(flows) + 1)), heads + 1)


def _choose(found: _Sets, enough: int, cuts: dict[bytes, CapacityCut]) -> None:
    for k in np.argsort(-found.violations, kind="stable"):
        if found.violations[k] > MIN_VIOLATION and len(cuts) < enough:
            cuts[found.sets[k].tobytes()] = CapacityCut(found.sets[k].copy(), int(found.needs[k]))


def _grown(
    support: _Support, demand: Array, capacity: float, largest: int, fewest: int, most: float
) -> _Sets:
    """For each customer, the most violated set that needs a number of vehicles in this range."""
    size = len(demand)
    found = _Sets(np.zeros((size, size), np.bool_), np.zeros(size), np.full(size, -np.inf))
    order, rim = np.zeros((2, size), np.int64)
    _grow_sets(
        support, demand, capacity, largest, fewest, float(most), found, np.zeros(size), order, rim
    )
    return found


@inline_kernel
def _need(load: float, capacity: float) -> float:
    return max(1.0, np.ceil(load / capacity - 1e-9))


@kernel
def _grow_sets(
    support: _Support,
    demand: Array,
    capacity: float,
    largest: int,
    fewest: int,
    most: float,
    found: _Sets,
    tie: Array,
    order: Array,
    rim: Array,
) -> None:
    """From each customer, add the one most tied to the set, and keep the most violated stage."""
    size, (sets, needs, violations) = len(demand), found
    for seed in range(1, size):
        for other in range(size):
            tie[other] = 0.0
        entries = load = 0.0
        rim[0], around, best = seed, 1, 0
        for count in range(1, largest + 1):
            if around == 0:
                break
            at = 0
            for k in range(around):
                at = k if tie[rim[k]] > tie[rim[at]] else at
            order[count] = node = rim[at]
            around -= 1
            rim[at] = rim[around]
            entries += 1 - tie[node]
            load += demand[node]
            need = _need(load, capacity)
            if need > most:
                break
            if need >= fewest and need - entries > violations[seed] + 1e-6:
                best, needs[seed], violations[seed] = count, need, need - entries
            tie[node] = -np.inf
            for other in support.neighbours[support.first[node] : support.first[node + 1]]:
                if tie[other] == 0:
                    rim[around] = other
                    around += 1
                tie[other] += support.edges[node, other]
        for count in range(1, best + 1):
            sets[seed, order[count]] = True


@inline_kernel
def _move(support: _Support, node: int, inside: Array, tie: Array) -> float:
    """Add the customer to the set or take them out, and return the change in its entries."""
    sign = -1.0 if inside[node] else 1.0
    inside[node] = not inside[node]
    for other in support.neighbours[support.first[node] : support.first[node + 1]]:
        tie[other] += sign * support.edges[node, other]
    return sign * (1 - tie[node])


@kernel
def _improve(
    support: _Support,
    demand: Array,
    capacity: float,
    steps: int,
    found: _Sets,
    inside: Array,
    tie: Array,
    moved: Array,
) -> None:
    """Move one customer at a time toward fewer entries, while about as many vehicles are needed."""
    size, (sets, needs, violations) = len(demand), found
    for k in range(len(sets)):
        entries = load = 0.0
        for node in range(size):
            inside[node], tie[node], moved[node] = False, 0.0, -TENURE - 1
        for node in range(size):
            if sets[k, node]:
                entries += _move(support, node, inside, tie)
                load += demand[node]
        enough = (needs[k] - 1) * capacity + 1
        for step in range(steps):
            chosen, least = 0, np.inf
            for node in range(1, size):
                if step - moved[node] > TENURE and (inside[node] or tie[node] > FAINT):
                    sign = -1.0 if inside[node] else 1.0
                    short = max(enough - load - sign * demand[node], 0.0) / capacity
                    score = sign * (1 - tie[node]) + SHORTFALL * short
                    if score < least:
                        chosen, least = node, score
            if not chosen:
                break
            load += -demand[chosen] if inside[chosen] else demand[chosen]
            entries += _move(support, chosen, inside, tie)
            moved[chosen], need = step, _need(load, capacity)
            if need > 1 and need - entries > violations[k] + 1e-6:
                needs[k], violations[k] = need, need - entries
                for node in range(size):
                    sets[k, node] = inside[node]
