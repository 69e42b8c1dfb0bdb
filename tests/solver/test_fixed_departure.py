"""The rules for durations from a fixed departure, against exhaustive search."""

from collections import Counter
from dataclasses import replace
from itertools import combinations
from unittest.mock import Mock

import pytest
from brute_force import all_routes, optimum, random_case, traffic_case

import tdvrp
from tdvrp.model.options import Options
from tdvrp.solver.api import run
from tdvrp.solver.budget import Budget
from tdvrp.solver.crew import Crew
from tdvrp.solver.master.lp.highs import Highs
from tdvrp.solver.routes.batch import pad
from tdvrp.solver.routes.incumbent import Incumbent
from tdvrp.solver.routes.network import Network
from tdvrp.solver.search import exhaustion, late
from tdvrp.solver.search.expansion import Expansion
from tdvrp.solver.search.generation import Between
from tdvrp.solver.search.primal import Primal
from tdvrp.solver.settings import Settings

ROUNDINGS = pytest.mark.parametrize("rounding", ["truncate", "none"])


def cases(rounding, count):
    for seed in range(count):
        instance, profile = random_case(seed, 6, seed % 4 == 0) if seed % 3 else traffic_case(seed)
        options = Options("duration", "never", rounding, 20 * (seed % 2))
        yield seed, instance, profile, options, optimum(instance, profile, options)


@ROUNDINGS
def test_prices_on_the_latest_customers_give_a_bound_that_is_often_the_optimum(
    rounding, monkeypatch
):
    monkeypatch.setattr(late, "FEW_VEHICLES", 6)
    tight = Counter()
    for seed, instance, profile, options, best in cases(rounding, 60):
        network = Network.build(instance, profile, options)
        incumbent = Incumbent(network, ties=False)
        Primal(network, incumbent, Highs, Budget()).first(pad([]))
        if incumbent.plan is None:
            continue
        network = network.for_plans_up_to(incumbent.cutoff)
        if bounds := list(late.late_bounds(network, incumbent.plan, Highs, Settings(), Budget())):
            assert max(bounds) <= 10 * best[0] + 1e-6, seed
            tight[max(bounds) > 10 * best[0] - 1e-3] += 1
    assert min(tight[True], tight[False]) >= 5, tight


@ROUNDINGS
def test_the_whole_listing_has_each_sets_best_route_up_to_the_cutoff(rounding, monkeypatch):
    monkeypatch.setattr(exhaustion, "FIRST", -1e9)
    compared = 0
    for seed, instance, profile, options, _ in cases(rounding, 30):
        network, budget = Network.build(instance, profile, options), Budget()
        incumbent, wanted = Incumbent(network, ties=False), {}
        Primal(network, incumbent, Highs, budget).first(pad([]))
        for path, (cost, _) in all_routes(instance, profile, options).items():
            if (cost := 10 * (cost + options.vehicle_cost)) < incumbent.cutoff:
                wanted[frozenset(path)] = min(cost, wanted.get(frozenset(path), cost))
        parts = network, incumbent, Settings(), budget, Crew(budget)
        with pytest.raises(exhaustion.AllListed) as listed:
            exhaustion.Exhaustion(Between(), *parts).after_pass(Mock(pool=None), None)
        pool = listed.value.routes
        found = dict(zip(map(frozenset, pool.paths()), pool.costs, strict=True))
        assert found == pytest.approx(wanted), seed
        compared += len(wanted)
    assert compared > 300


@ROUNDINGS
def test_a_search_that_begins_again_from_all_routes_finds_the_optimum(rounding, monkeypatch):
    def root_with(nodes, pool):
        pools.append(len(pool))
        return plain(nodes, pool)

    pools, plain = [], Expansion.root_with
    monkeypatch.setattr(Expansion, "root_with", root_with)
    monkeypatch.setattr(exhaustion, "EACH", 0)
    for seed, instance, profile, options, best in cases(rounding, 40):
        monkeypatch.setattr(exhaustion, "FIRST", 1e5 * (seed % 4))
        settings = Settings(local_search=seed % 5 == 0, mip_routes=400 * (seed % 2))
        result = run(instance, profile, options, settings=settings, threads=1 + (seed % 7 == 0))
        assert result.status == ("optimal" if best else "infeasible"), seed
        assert result.value == (best and pytest.approx(best[0], abs=1e-5)), seed
    assert len(pools) > 10


def test_the_search_goes_on_if_the_routes_are_too_many(monkeypatch):
    monkeypatch.setattr(exhaustion, "FIRST", -1e9)
    monkeypatch.setattr(Expansion, "root_with", None)
    instance, profile = random_case(1, 7)
    options, settings = Options("duration"), Settings(local_search=False, enumeration_labels=2)
    result = run(instance, profile, options, settings=settings)
    assert result.status == "optimal"
    assert result.value == pytest.approx(optimum(instance, profile, options)[0])


@pytest.mark.parametrize("capacity", [10, 25, 100])
def test_the_count_of_sets_with_their_last_stops(capacity):
    instance, profile = random_case(1, 8)
    network = Network.build(replace(instance, capacity=capacity), profile, Options("duration"))
    demands = [node.demand for node in instance.nodes[1:]]
    fitting = (k for k in range(9) for some in combinations(demands, k) if sum(some) <= capacity)
    assert exhaustion.states(network) == sum(fitting)


def test_a_plan_that_waits_for_its_last_customer_needs_no_tree():
    instance = tdvrp.read("R204", 25)
    alone = (tdvrp.check(instance, [[k]], "wide", objective="duration") for k in range(1, 26))
    result = tdvrp.solve(instance, "wide", objective="duration", time_limit=60)
    assert (result.status, result.statistics.nodes) == ("optimal", 0)
    assert result.value == pytest.approx(max(verdict.value for verdict in alone))
