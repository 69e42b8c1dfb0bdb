"""Bounds from interpolated duals, and deferred load, against exhaustive search."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from brute_force import all_routes, best_partition, random_case, traffic_case
from solving import after_local_search, only_type, run

import tdvrp
from tdvrp.model.options import Options
from tdvrp.solver.bounding import interpolation
from tdvrp.solver.bounding.lagrangian import LagrangianBound
from tdvrp.solver.budget import Budget
from tdvrp.solver.parameters.heuristics import EarlyBounds
from tdvrp.solver.parameters.pricing import Pricing
from tdvrp.solver.pricing.column_cache import pricer_for
from tdvrp.solver.pricing.subproblems import Subproblems
from tdvrp.solver.routes.batch import Routes, pad
from tdvrp.solver.routes.fleet import Fleet

MODELS = list(product(["travel", "duration"], ["never", "anywhere"], ["truncate", "none"]))


@pytest.mark.parametrize("model", MODELS, ids="-".join)
def test_the_first_duals_are_feasible_and_every_mix_gives_a_valid_bound(model):
    rose = 0
    for seed in range(20 * MODELS.index(model), 20 * MODELS.index(model) + 16):
        options, size = Options(*model, 7 * (seed % 2)), 6 if model[1] == "never" else 4
        instance, profile = random_case(seed, size) if seed % 3 else traffic_case(seed, size)
        found = all_routes(instance, profile, Options(*model))
        costs = {path: (10 * (cost + options.vehicle_cost), 0) for path, (cost, _) in found.items()}
        vehicle_type = only_type(instance, profile, options)
        incumbent = after_local_search(vehicle_type)
        early = LagrangianBound(
            vehicle_type, Fleet.of(vehicle_type).penalties, EarlyBounds(steps=8), Budget()
        )
        if (best := best_partition(instance, costs)) is None or incumbent.plan is None:
            continue
        assert early.feasible_duals() is None
        list(early.stages(replace(incumbent.plan, costs=incumbent.plan.costs * 1.2)))
        safe, routes = (
            early.feasible_duals(),
            Routes.of(pad(costs), np.array([*costs.values()])[:, 0]),
        )
        reduced = safe.reduced_costs(routes)
        assert reduced.min() > -1e-6, seed
        paid = dict(zip(costs, ((cost, 0) for cost in routes.costs - reduced), strict=True))
        assert safe.objective <= best_partition(instance, paid)[0] + 1e-6, seed
        mixer = interpolation.Interpolation(
            pricer_for(vehicle_type, Pricing(), Budget()), safe, EarlyBounds(worthwhile=-np.inf)
        )
        for duals in np.random.default_rng(seed).uniform(0.6, 1.6, (6, size)) * best[0] / size:
            arcs = np.tile(-np.append(0, duals), (size + 1, 1))
            prices = safe._replace(arcs=arcs, objective=duals.sum())
            rose += mixer.advance(prices, mixer.bound, best[0], np.inf)
        assert mixer.bound <= best[0] + 1e-6, seed
    assert rose > 5


def test_a_root_gets_a_bound_from_interpolated_duals_before_its_own(monkeypatch):
    def advance(self, prices, bound, *more):
        if rose := plain(self, prices, bound, *more):
            bounds.append((bound, self.bound))
        return rose

    bounds, plain = [], interpolation.Interpolation.advance
    monkeypatch.setattr(interpolation.Interpolation, "advance", advance)
    settings = {"heuristics.small": 10, "early_bounds.interpolation_after": 0}
    result = run(tdvrp.read("RC202", 100), None, Options(), settings, lp="highs")
    assert (result.status, result.value) == ("optimal", 1092.3)
    assert bounds[0][0] < 0.8 * 10923 < 0.93 * 10923 < bounds[-1][1] <= 10923


@pytest.mark.parametrize("objective", ["travel", "duration"])
def test_deferred_load_still_counts(objective, monkeypatch):
    def overloaded(self, routes, weights):
        places = plain(self, routes, weights)
        heavy.append(len(places))
        assert not self.pricers[0].vehicle_type.overloaded(np.delete(routes.stops, places, 0)).any()
        return places

    heavy, plain, options = [], Subproblems.overloaded, Options(objective)
    monkeypatch.setattr(Subproblems, "overloaded", overloaded)
    profile = tdvrp.Profile([1, 2])
    for seed in range(12):
        places = np.random.default_rng(seed).integers(1, (40, 40, 9), (7, 3)).tolist()
        nodes = [
            tdvrp.Node(k, x, y, load * (k > 0), 0, 900, 2 * (k > 0))
            for k, (x, y, load) in enumerate(places)
        ]
        instance = tdvrp.Instance("light", tuple(nodes), 6, 10 + seed)
        best = best_partition(instance, all_routes(instance, profile, options))
        result = run(instance, profile, options, {"pricing.full_vehicle": 1e9}, lp="highs")
        assert (result.status, result.value) == ("optimal", pytest.approx(best[0])), seed
    assert sum(map(bool, heavy)) > 5
