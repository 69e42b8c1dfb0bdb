"""Better plans from the routes of many: set partitioning, one part of the map at a time."""

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.master.lp import Factory, for_master
from tdvrp.solver.master.restricted import ZERO, Box, Master, visit_counts
from tdvrp.solver.pricing.pool import Pool
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.routes.costs import priced
from tdvrp.solver.routes.incumbent import Incumbent
from tdvrp.solver.routes.network import Network
from tdvrp.solver.settings import Settings

REGION = 250  # customers
COLUMNS, NODES = 1000, 50  # of the integer program


def recombine(
    network: Network, incumbent: Incumbent, seen: Array, seed: int, backend: Factory, budget: Budget
) -> None:
    """Replace the best plan's routes around one customer by the cheapest of those `seen`."""
    plan = incumbent.plan
    assert plan is not None
    apart = np.where(plan.stops > 0, network.quickest[seed][plan.stops], np.nan)
    order = np.argsort(np.nanmean(np.minimum(apart, network.horizon), axis=1), kind="stable")
    chosen = np.cumsum(np.count_nonzero(plan.stops[order], axis=1)) <= REGION
    old, rest = plan[order[chosen]], plan[order[~chosen]]
    if len(old) < 2:
        return
    nodes = np.unique(old.stops)
    numbers = np.full(network.size, -1, np.int16)
    numbers[nodes] = np.arange(len(nodes))
    pool = priced(network, seen[(numbers[seen] >= 0).all(axis=1)], budget)
    routes = old + pool[np.isfinite(pool.costs)]
    local = Routes(numbers[routes.stops], routes.costs)
    fleet = network.vehicles - len(rest)
    best = _partition(local, len(old), len(nodes), fleet, network.cost_unit, backend, budget)
    if best is not None:
        incumbent.offer(rest + routes[best])


def _partition(
    routes: Routes, first: int, size: int, fleet: int, unit: float, backend: Factory, budget: Budget
) -> Array | None:
    """Which routes make a plan cheaper than the `first` few, if a short search finds one."""
    plan, pool = routes[:first], Pool(routes, budget)
    value = plan.costs.sum()
    shares = np.zeros(size)
    shares[plan.stops] = (plan.costs / np.count_nonzero(plan.stops, axis=1))[:, None]
    master = Master(
        for_master(backend, size),
        budget,
        size,
        (0, fleet),
        Box(shares[1:], plan.costs.max()),
        Settings.max_columns,
        unit=unit,
    )
    added = master.add_routes(routes[: 4 * size])
    while added:
        budget.check()
        master.solve()
        prices = master.prices(master.duals)
        master.shed_routes()
        added = master.add_routes(pool.price(prices, 0).routes)
    gap = value - prices.objective
    if gap < ZERO * value:
        return None
    reduced = prices.reduced_costs(routes)
    reduced[:first] = -np.inf
    kept = np.argsort(reduced, kind="stable")[: min(COLUMNS, np.count_nonzero(reduced < gap))]
    program, visits = backend(budget), visit_counts(routes[kept], size)
    ones = np.ones(size - 1)
    program.add_rows(np.append(-np.inf, ones), np.append(fleet, ones), np.zeros((size, 0)))
    program.add_columns(routes.costs[kept] / unit, visits)
    budget.work += 60_000 * len(kept)
    with budget.timing("master"):
        values = program.solve_binary((value - ZERO * value) / unit, NODES)
    return None if values is None else kept[values > 0.5]
