"""Column generation with stabilised duals and Lagrangian bounds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.master.prices import Prices, RouteSource
from tdvrp.solver.master.restricted import ZERO, Master
from tdvrp.solver.precision import NEGATIVE
from tdvrp.solver.routes.incumbent import Incumbent

BOX_GROWTH, MAX_RADIUS = 1.3, 1e18
QUICK_GROWTH = 3  # where pricing is cheap, and so needs no smoothing
PLENTY = 30  # after so many new columns, a quicker level of pricing is tried again


@dataclass
class ColumnGeneration:
    master: Master
    source: RouteSource
    incumbent: Incumbent
    budget: Budget

    def run(
        self,
        smoothing: float = 0.0,
        on_pass: Callable[[Prices, float], None] = lambda prices, bound: None,
        prove: Callable[[], bool] = lambda: True,
    ) -> tuple[Prices, float]:
        """Solve the master over all routes, or until its bound passes the cutoff.

        Returns the last prices and the bound that they give. When the heuristics find nothing,
        `prove` may decline the exact pass; the bound is then -inf. Pricing first tries a mix of
        the duals with the last ones priced (Wentges 1997), and the duals alone if that misses.
        """
        master, exact = self.master, self.source.levels - 1
        centre: Array | None = None
        level = 0
        while True:
            self._solve_master()
            current = master.prices(master.duals)
            smooth = smoothing > 0 and centre is not None
            while True:
                if smooth and centre is not None:
                    centre = smoothing * centre + (1 - smoothing) * master.duals
                    prices = master.prices(centre)
                else:
                    centre, prices = master.duals, current
                added, bound = self._price(prices, current, level)
                on_pass(prices, bound)
                if bound > self.incumbent.cutoff:
                    return prices, bound
                if added:
                    level -= level > 0 and (added > PLENTY or level == exact)
                    break
                if smooth:
                    smooth = False
                elif master.artificial > ZERO and master.objective <= self.incumbent.cutoff:
                    if master.box.radius > MAX_RADIUS:
                        raise RuntimeError("the master is neither feasible nor provably infeasible")
                    master.move_box((BOX_GROWTH if smoothing else QUICK_GROWTH) * master.box.radius)
                    level = max(0, level - 1)
                    break
                elif level == exact or (level == exact - 1 and not prove()):
                    return prices, bound
                else:
                    level += 1

    def _solve_master(self) -> None:
        master = self.master
        self.budget.check()
        self.budget.statistics.iterations += 1
        master.solve()
        if master.artificial < ZERO and master.objective <= self.incumbent.cutoff:
            routes, weights = master.support()
            if (weights > 1 - ZERO).all():
                self.incumbent.offer(routes)
        master.shed_routes()

    def _price(self, prices: Prices, current: Prices, level: int) -> tuple[int, float]:
        """Add the routes that improve the master. Returns their number and a bound.

        A plan has at most K routes, so it costs at least the dual objective plus K times the
        least reduced cost. That holds for any duals, and so also proves infeasibility, once it
        exceeds what any plan could cost.
        """
        with self.budget.timing("pricing"):
            found, least, _ = self.source.price(prices, level)
        added = self.master.add_routes(found[current.reduced_costs(found) < NEGATIVE])
        self.budget.statistics.columns += added
        if least is None:
            return added, -np.inf
        return added, prices.objective + self.master.fleet[1] * min(least, 0.0)
