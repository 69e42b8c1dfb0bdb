"""Column generation with smoothed duals and Lagrangian bounds."""

from collections.abc import Callable

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.incumbent import Incumbent
from tdvrp.solver.jit import Array
from tdvrp.solver.master import ZERO, Master
from tdvrp.solver.prices import NEGATIVE, Prices, RouteSource
from tdvrp.solver.x import X
from tdvrp.solver.routes import Routes

MAX_RADIUS = 1e14


def generate_columns(
    master: Master,
    source: RouteSource,
    incumbent: Incumbent,
    budget: Budget,
    smoothing: float,
    on_bound: Callable[[float], None],
) -> tuple[Prices, float]:
    """Solve the master over all routes, or until its bound passes the cutoff.

    Returns the last prices and the bound that they give. A plan has at most K routes, so it
    costs at least the dual objective plus K times the least reduced cost. That holds for any
    duals, and so proves infeasibility too, once it exceeds what any plan could cost.
    """
    exact = source.levels - 1
    centre: Array | None = None
    level = 0
    while True:
        budget.check()
        budget.statistics.iterations += 1
        master.solve()
        if master.artificial < ZERO and master.objective <= incumbent.cutoff:
            routes, weights = master.support()
            if (weights > 1 - ZERO).all():
                incumbent.offer(routes)
        master.shed_routes()
        current = master.prices(master.duals)
        smooth = smoothing > 0 and centre is not None
        while True:
            duals = master.duals
            if smooth and centre is not None:
                duals = smoothing * centre + (1 - smoothing) * duals
            prices = master.prices(duals) if smooth else current
            with budget.timing("pricing"):
                found, least = source.price(prices, level)
            centre = duals
            if least is not None:
                bound = prices.objective + master.fleet[1] * min(least, 0.0)
                on_bound(bound)
                if bound > incumbent.cutoff:
                    return prices, bound
            added = master.add_routes(_negative(found, current))
            budget.statistics.columns += added
            if added:
                if added > 30 and level:
                    level -= 1
                break
            if smooth:
                smooth = False
            elif master.artificial > ZERO and master.objective <= incumbent.cutoff and level >= min(X.blevel, exact):
                if master.box.radius > MAX_RADIUS:
                    raise RuntimeError("the master is neither feasible nor provably infeasible")
                master.move_box(X.grow * master.box.radius)
                level = max(0, level - 1)
                break
            elif level < exact:
                level += 1
            else:
                return prices, bound


def _negative(routes: Routes, prices: Prices) -> Routes:
    return routes[np.flatnonzero(prices.reduced_costs(routes) < NEGATIVE)]
