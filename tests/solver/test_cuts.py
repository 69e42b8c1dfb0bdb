"""Separated cuts are violated by the fractional solution, and by no plan."""

from itertools import permutations

import numpy as np
import pytest

from tdvrp.solver.master.cuts import capacity, subset_rows
from tdvrp.solver.routes.batch import Routes, pad

SIZE = 7


def as_routes(paths):
    return Routes.of(pad(paths), np.zeros(len(paths)))


def fractional(rng):
    """Each customer twice, at half weight."""
    stops = np.concatenate([rng.permutation(SIZE - 1) + 1] * 2)
    ends = np.cumsum(rng.choice([2, 3, 3, 4], 6))
    paths = [part.tolist() for part in np.split(stops, ends) if len(part)]
    return as_routes(paths), np.full(len(paths), 0.5)


def plans(rng):
    for order in list(permutations(range(1, SIZE)))[::5]:
        parts = np.split(np.array(order), np.flatnonzero(rng.random(SIZE - 2) < 0.5) + 1)
        yield as_routes([part.tolist() for part in parts])


@pytest.mark.parametrize("reach", ["all", "nodes", "arcs"])
def test_subset_rows(reach):
    sizes = set()
    for seed in range(15):
        rng = np.random.default_rng(seed)
        routes, weights = fractional(rng)
        cuts = subset_rows.separate(routes, weights, SIZE, np.ones((SIZE, SIZE)), 60, reach)
        packed, limits = subset_rows.pack(cuts, SIZE), np.array([cut.limit for cut in cuts])
        assert (weights @ subset_rows.coefficients(packed, len(cuts), routes.stops) > limits).all()
        for plan in plans(rng):
            assert (subset_rows.coefficients(packed, len(cuts), plan.stops).sum(0) <= limits).all()
        sizes |= {len(cut.members) for cut in cuts}
    assert sizes >= {3, 5}


def by_tabu_search(*arguments):
    return capacity.separate_by_tabu_search(*arguments, steps=20)


@pytest.mark.parametrize("separate", [capacity.separate, by_tabu_search])
def test_capacity_cuts(separate):
    checked = 0
    for seed in range(15):
        rng = np.random.default_rng(seed)
        routes, weights = fractional(rng)
        demand = np.append(0, rng.integers(2, 7, SIZE - 1)).astype(float)
        cuts = separate(routes.flows(weights, SIZE), demand, 10.0, 20)
        needs = np.array([cut.vehicles for cut in cuts])
        assert (weights @ capacity.coefficients(cuts, routes) < needs).all()
        for plan in plans(rng):
            if demand[plan.stops].sum(axis=1).max() <= 10:
                assert (capacity.coefficients(cuts, plan).sum(0) >= needs).all()
                checked += len(cuts)
    assert checked > 100


def test_tabu_search_finds_violated_sets_that_growth_misses():
    def found(steps):
        cuts = capacity.separate_by_tabu_search(flows, demand, 12.0, 999, steps)
        for cut in cuts:
            assert cut.vehicles == np.ceil(demand[cut.inside].sum() / 12)
            assert cut.vehicles > flows[~cut.inside][:, cut.inside].sum()
        return {cut.inside.tobytes() for cut in cuts}

    days = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        tours = 1 + np.argsort(np.arange(48) + rng.normal(0, 3, (3, 48)))  # along a line, roughly
        flows = as_routes(tours.reshape(36, 4).tolist()).flows(np.full(36, 1 / 3), 49)
        demand = np.append(0.0, rng.integers(1, 6, 48))
        days += bool(found(40) - found(0))
    assert days >= 3
