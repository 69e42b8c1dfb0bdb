"""The early bound and its relaxations, against exhaustive search."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from brute_force import all_routes, best_partition, in_floats, random_case, traffic_case

import tdvrp
from tdvrp.model.options import Options
from tdvrp.solver.bounding import ladder
from tdvrp.solver.bounding.early import EarlyBound
from tdvrp.solver.bounding.quasi_newton import climb
from tdvrp.solver.bounding.relaxation import Successors
from tdvrp.solver.bounding.walks import Walks
from tdvrp.solver.budget import Budget
from tdvrp.solver.master.lp.highs import Highs
from tdvrp.solver.routes.batch import pad
from tdvrp.solver.routes.incumbent import Incumbent
from tdvrp.solver.routes.network import Network
from tdvrp.solver.search.primal import Primal
from tdvrp.solver.travel import bounds

MODELS = list(
    product(["travel", "duration"], ["never", "customers", "anywhere"], ["truncate", "none"])
)


def cases(model, count):
    """Networks with all their routes' costs, in ticks and without service."""
    options, first = Options(*model), 100 * MODELS.index(model)
    for seed in range(first, first + count):
        size = 6 if options.idle == "never" else 4
        by_function = seed % 3 == 0
        instance, profile = traffic_case(seed, size) if by_function else random_case(seed, size)
        network = Network.build(instance, profile, options)
        service = network.roads.service * network.roads.duration
        routes = {
            path: 10 * cost - service[list(path)].sum()
            for path, (cost, _) in all_routes(instance, profile, options).items()
        }
        yield instance, network, routes


def relaxations(network):
    ladders = ladder.by_load(network), ladder.by_time(network)
    return [Successors(network), *(Walks(rungs, network, Budget()) for rungs in ladders if rungs)]


def first_plan(network):
    incumbent = Incumbent(network, ties=False)
    Primal(network, incumbent, Highs, Budget()).first(pad([]))
    return incumbent.plan


@pytest.mark.parametrize("model", MODELS, ids="-".join)
def test_no_relaxation_is_dearer_than_the_best_plan_at_any_prices(model):
    compared = 0
    for instance, network, routes in cases(model, 18):
        size, rng = network.size, np.random.default_rng(compared)
        for relaxation in relaxations(network):
            prices = rng.uniform(-100, 100, (size, size))
            priced = {
                path: (cost - sum(prices[arc] for arc in pairwise((0, *path, 0))), 0)
                for path, cost in routes.items()
            }
            if (best := best_partition(instance, priced)) is None:
                continue
            # The few arcs that steer must not matter. Each customer keeps one way out.
            chosen = np.zeros((size, size), np.bool_)
            chosen[0] = chosen[np.arange(size), relaxation.cost.argmin(axis=1)] = True
            every = relaxation.cost - prices
            least, _ = relaxation.least(every[relaxation.use(chosen)], every, chosen)
            assert least <= best[0] + 1e-6, instance.name
            compared += 1
    assert compared > 20


@pytest.mark.parametrize("model", MODELS, ids="-".join)
def test_the_bound_rises_and_stays_valid(model):
    closed = []
    for instance, network, routes in cases(model, 12):
        best = best_partition(instance, {path: (cost, 0) for path, cost in routes.items()})
        if best is None or (plan := first_plan(network)) is None:
            continue
        value = best[0] + network.roads.service.sum() * network.roads.duration
        early = EarlyBound(network, Budget())
        # A dear plan keeps it from stopping at the optimum.
        trace = [
            early.bound,
            *(early.bound for _ in early.stages(replace(plan, costs=plan.costs * 1.2))),
        ]
        assert trace == sorted(trace)
        assert trace[-1] <= value + 1e-6, instance.name
        closed.append(trace[-1] > trace[0])
    assert sum(closed) >= 3


@pytest.mark.parametrize("model", [MODELS[0], MODELS[-1]], ids="-".join)
def test_the_smooth_flows_are_the_slope(model):
    network = Network.build(tdvrp.read("R105", 12), tdvrp.Profile([1, 2]), Options(*model))
    for relaxation in relaxations(network):
        costs = relaxation.cost[relaxation.use(np.ones((13, 13), np.bool_))] - 200
        value, flows = relaxation.smooth(costs, 50.0)
        change = np.random.default_rng(0).uniform(-1e-4, 1e-4, len(costs))
        moved, _ = relaxation.smooth(costs + change, 50.0)
        assert moved - value == pytest.approx(flows @ change, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "optimum", "share"), [("R101", 1637.7, 0.97), ("R104", 971.5, 0.85)]
)
def test_it_comes_near_the_optimum_of_a_hundred_customers(name, optimum, share):
    network = Network.build(tdvrp.read(name), tdvrp.Profile([1]), Options())
    early = EarlyBound(network, Budget())
    list(early.stages(first_plan(network)))
    assert share * optimum < early.bound / 10 <= optimum


@pytest.mark.parametrize("rounding", ["truncate", "none"])
def test_least_legs_are_the_least_within_the_windows(rounding):
    raised = 0
    for seed in range(12):
        instance, profile = traffic_case(seed, 4) if seed % 2 else random_case(seed, 4, True)
        network = Network.build(instance, profile, Options(idle="anywhere", rounding=rounding))
        roads, drive = network.roads, in_floats(instance, profile, rounding)
        for tail, head in zip(*np.nonzero(network.limits[0] > -np.inf), strict=True):
            ticks = np.arange(
                roads.opens[tail] + roads.service[tail], network.limits[0][tail, head] + 1e-9
            )
            least = 10 * min(drive(tail, head, instance.depot.ready + t / 10) for t in ticks)
            assert least - 10 <= network.least_legs[tail, head] <= least + 1e-6, seed
            raised += network.least_legs[tail, head] > bounds.quickest(roads)[tail, head]
    assert raised > 20


def test_the_climb_finds_the_top_within_its_limits():
    top, bend = np.array([3.0, -2.0, 1.0]), np.array([1.0, 30.0, 0.1])

    def hill(point):
        return -(bend * (point - top) ** 2).sum(), -2 * bend * (point - top)

    *_, last = climb(hill, np.zeros(3), np.array([-np.inf, -1.0, 0.0]), 1.0)
    assert last == pytest.approx([3, -1, 1], abs=1e-4)
