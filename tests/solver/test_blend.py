"""Bounds from mixed prices, and load that is put off, against exhaustive search."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from brute_force import all_routes, best_partition, random_case, traffic_case

import tdvrp
from tdvrp.model.options import Options
from tdvrp.solver.api import run
from tdvrp.solver.bounding.early import EarlyBound
from tdvrp.solver.budget import Budget
from tdvrp.solver.master.lp.highs import Highs
from tdvrp.solver.pricing import passes
from tdvrp.solver.pricing.reserve import pricer_for
from tdvrp.solver.routes.batch import Routes, pad
from tdvrp.solver.routes.incumbent import Incumbent
from tdvrp.solver.routes.network import Network
from tdvrp.solver.search import blend, generation, sharing
from tdvrp.solver.search.primal import Primal
from tdvrp.solver.settings import Settings

MODELS = list(product(["travel", "duration"], ["never", "anywhere"], ["truncate", "none"]))


@pytest.mark.parametrize("model", MODELS, ids="-".join)
def test_no_route_gains_at_safe_prices_and_every_mix_gives_a_valid_bound(model, monkeypatch):
    monkeypatch.setattr(blend, "WORTH", -np.inf)
    rose = 0
    for seed in range(20 * MODELS.index(model), 20 * MODELS.index(model) + 16):
        options, size = Options(*model, 7 * (seed % 2)), 6 if model[1] == "never" else 4
        instance, profile = random_case(seed, size) if seed % 3 else traffic_case(seed, size)
        found = all_routes(instance, profile, Options(*model))
        costs = {path: (10 * (cost + options.vehicle_cost), 0) for path, (cost, _) in found.items()}
        network = Network.build(instance, profile, options)
        incumbent, early = Incumbent(network, ties=False), EarlyBound(network, Budget())
        Primal(network, incumbent, Highs, Budget()).first(pad([]))
        if (best := best_partition(instance, costs)) is None or incumbent.plan is None:
            continue
        assert early.safe_prices() is None
        list(early.stages(replace(incumbent.plan, costs=incumbent.plan.costs * 1.2)))
        safe, routes = early.safe_prices(), Routes(pad(costs), np.array([*costs.values()])[:, 0])
        reduced = safe.reduced_costs(routes)
        assert reduced.min() > -1e-6, seed
        paid = dict(zip(costs, ((cost, 0) for cost in routes.costs - reduced), strict=True))
        assert safe.objective <= best_partition(instance, paid)[0] + 1e-6, seed
        mixer = blend.Blend(pricer_for(network, Settings(), Budget()), safe)
        for duals in np.random.default_rng(seed).uniform(0.6, 1.6, (6, size)) * best[0] / size:
            arcs = np.tile(-np.append(0, duals), (size + 1, 1))
            prices = safe._replace(arcs=arcs, objective=duals.sum())
            rose += mixer.advance(prices, mixer.bound, best[0], np.inf)
        assert mixer.bound <= best[0] + 1e-6, seed
    assert rose > 5


def test_a_root_gets_a_bound_from_mixed_prices_before_its_own(monkeypatch):
    def advance(self, prices, bound, *more):
        if rose := plain(self, prices, bound, *more):
            bounds.append((bound, self.bound))
        return rose

    bounds, plain = [], blend.Blend.advance
    monkeypatch.setattr(blend.Blend, "advance", advance)
    monkeypatch.setattr(sharing, "SMALL", 10)
    monkeypatch.setattr(sharing, "BLEND_AFTER", 0)
    instance = tdvrp.read("RC202", 100)
    result = tdvrp.solve(instance, lp="highs")
    assert (result.status, result.value) == ("optimal", 1092.3)
    assert bounds[0][0] < 0.8 * 10923 < 0.93 * 10923 < bounds[-1][1] <= 10923


@pytest.mark.parametrize("objective", ["travel", "duration"])
def test_load_that_is_put_off_still_counts(objective, monkeypatch):
    def unload(self, central):
        heavy.append(self._pricer.network.overloaded(central.routes.stops).sum())
        plain(self, central)
        assert not self._pricer.network.overloaded(central.routes.stops).any()

    heavy, plain, options = [], generation.Generation._unload, Options(objective)
    monkeypatch.setattr(generation.Generation, "_unload", unload)
    monkeypatch.setattr(passes, "FULL", 1e9)
    profile = tdvrp.Profile([1, 2])
    for seed in range(12):
        places = np.random.default_rng(seed).integers(1, (40, 40, 9), (7, 3)).tolist()
        nodes = [
            tdvrp.Node(k, x, y, load * (k > 0), 0, 900, 2 * (k > 0))
            for k, (x, y, load) in enumerate(places)
        ]
        instance = tdvrp.Instance("light", tuple(nodes), 6, 10 + seed)
        best = best_partition(instance, all_routes(instance, profile, options))
        result = run(instance, profile, options, lp="highs")
        assert (result.status, result.value) == ("optimal", pytest.approx(best[0])), seed
    assert sum(map(bool, heavy)) > 5
