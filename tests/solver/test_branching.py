"""Each kind of split against all plans, and the day that is cut short against all routes."""

from itertools import combinations, permutations

import numpy as np
import pytest
from brute_force import all_routes, random_case, traffic_case

from tdvrp.model.options import Options
from tdvrp.solver.budget import Budget
from tdvrp.solver.master.lp import open_backend
from tdvrp.solver.master.restricted import Box, Master
from tdvrp.solver.routes.batch import Routes, pad
from tdvrp.solver.routes.costs import priced
from tdvrp.solver.routes.network import Network
from tdvrp.solver.search import branching


def routes_of(paths):
    return Routes(pad(paths), np.zeros(len(paths)))


@pytest.mark.parametrize("make", [branching.on_arc, branching.on_edge, branching.on_pair])
def test_each_plan_is_in_exactly_one_child(make):
    split, used = make((2, 3), 5), set()
    for order in permutations(range(1, 5)):
        for breaks in (c for k in range(4) for c in combinations(range(1, 4), k)):
            plan = routes_of(np.split(order, breaks))
            (side,) = [k for k, side in enumerate(split.sides) if side.keeps(plan).all()]
            used.add(side)
    assert len(used) == len(split.sides)


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize("lp", ["highs", "gurobi"])
def test_every_child_loses_the_solution_and_estimates_leave_the_master_as_it_was(lp, pooled):
    rng, size, kinds = np.random.default_rng(3), 13, set()
    paths = [rng.permutation(np.arange(1, size))[: rng.integers(3, 6)] for _ in range(90)]
    paths += [path[::-1] for path in paths]
    with open_backend(lp, size) as (_, backend):
        for _ in range(6):
            master = Master(backend, Budget(), size, (1, 12), Box(np.zeros(size - 1), 300), 800)
            master.add_routes(Routes(pad(paths), rng.uniform(80, 100, len(paths))))
            master.solve()
            value, (routes, weights) = master.objective, master.support()
            for split in branching.candidates(routes, weights, size, 12, pooled):
                kinds.add(split.arc is None)
                for side in split.sides:
                    assert not side.keeps(routes).all()
                    lost = ~side.keeps(master.routes)
                    short, full = (master.objective_without(lost, k) for k in (2, 10_000))
                    assert value - 1e-2 <= short <= full + 1e-2
            master.solve()
            assert master.objective == pytest.approx(value)
    assert kinds == {False, True}


@pytest.mark.parametrize("rounding", ["truncate", "none"])
@pytest.mark.parametrize("objective", ["travel", "duration"])
def test_a_shorter_day_keeps_every_route_up_to_the_cost(objective, rounding):
    shorter = 0
    for seed in range(40):
        instance, profile = random_case(seed, 5, horizon=400) if seed % 4 else traffic_case(seed, 5)
        options = Options(objective, "never", rounding, 30 * (seed % 3 == 0))
        network = Network.build(instance, profile, options)
        routes = priced(network, pad(all_routes(instance, profile, options)))
        others = (network.fewest_vehicles - 1) * network.roads.vehicle_cost
        for cost in np.unique(routes.costs)[::12]:
            short, wanted = network.for_plans_up_to(cost + others), routes[routes.costs <= cost]
            assert priced(short, wanted.stops).costs == pytest.approx(wanted.costs), seed
            shorter += short.horizon < network.horizon
    assert shorter > 20
