"""Column generation at well-centred duals, which comes near the optimum in few passes.

The duals are kept a `distance` below the optimum of the routes at hand. That follows what pricing
says is still missing, down to a small part of the gap. Nothing here is needed for a proof but the
bounds of exact passes, which hold for any duals.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.master.central import CentralMaster
from tdvrp.solver.master.levels import Levels
from tdvrp.solver.master.prices import Prices, RouteSource
from tdvrp.solver.routes.incumbent import Incumbent

PASSES, BARREN = 300, 12  # it gives up after so many, or so many in a row without a new route
# The rest is in legs.
FIRST_DISTANCE = 0.1  # for each customer
TOLERANCE, FINEST, COARSEST = 0.05, 0.01, 0.2  # the share of the gap that is left, and its range
NEAREST, FARTHEST = 0.1, 1.0  # the reach of a dual in one step
SURPLUS = 6  # so many times as much is left of what the master is above the cutoff
UNSERVED = 0.05  # what a row that is off by one may be worth


@dataclass
class Centring:
    master: CentralMaster
    source: RouteSource
    levels: Levels
    incumbent: Incumbent
    budget: Budget
    leg: float
    before_exact_pass: Callable[[Prices], None]

    def run(
        self,
        distance: float,
        on_pass: Callable[[Prices, float], None],
        prove: Callable[[float], bool],
        care: float = 1.0,
    ) -> tuple[Prices, float]:
        """The last prices and their bound, which is -inf if `prove` declines the exact pass."""
        master, levels, leg = self.master, self.levels, self.leg
        widest = FIRST_DISTANCE * master.size * leg
        distance, reach, barren = float(np.clip(distance, FINEST * leg, widest)), NEAREST * leg, 0
        levels.restart()
        for _ in range(PASSES):
            self.budget.check()
            self.budget.statistics.iterations += 1
            off, prices = master.solve(distance, reach), master.prices
            if barren == BARREN or not np.isfinite(off).all():
                break
            # What the duals may still gain over the routes at hand.
            ahead = max(off @ off * reach, UNSERVED * leg * off.sum())
            gap = self.incumbent.cutoff - prices.objective
            # Above the cutoff, the bound need only come out there too.
            gap = max(gap, -SURPLUS * gap)
            enough = float(np.clip(TOLERANCE * gap / care, FINEST * leg, COARSEST * leg / care))
            level = levels.due(levels.exact if distance < leg else int(distance < 10 * leg))
            while True:
                bound, missing, added = self._price(prices, level, max(distance, enough))
                on_pass(prices, bound)
                barren = 0 if added else barren
                near = max(distance, ahead) <= 1.5 * enough
                if bound > self.incumbent.cutoff or (near and prices.objective - bound < enough):
                    return prices, bound
                if max(missing, ahead) > distance or (level == levels.exact and added):
                    break
                if distance > enough * (1.5 if level else 6):
                    break
                levels.exhausted()
                level += 1
                if level > levels.exact or (
                    level == levels.exact and not prove(prices.objective + distance)
                ):
                    return prices, bound
            barren += 1
            if missing > 10 * max(ahead, distance):
                reach = max(reach / 4, NEAREST * leg)
            elif missing < 2 * ahead:
                reach = min(2 * reach, FARTHEST * leg)
            wanted = np.clip(max(missing, ahead) / 2, distance / 2, min(3 * distance, widest))
            distance = max(enough, float(wanted))
        return prices, -np.inf

    def _price(self, prices: Prices, level: int, distance: float) -> tuple[float, float, int]:
        """A bound, about how far the duals are from feasible, and the number of new routes."""
        if level == self.levels.exact:
            self.before_exact_pass(prices)
        budget, before = self.budget, self.budget.work
        vehicles = max(float(self.master.weights.sum()), 1.0)
        with budget.timing("pricing"):
            found, _, total = self.source.price(prices, level, distance / vehicles)
        missing = -vehicles * float(prices.reduced_costs(found).min(initial=0.0))
        self.levels.record(level, budget.work - before, missing > 3 * distance)
        added = self.master.add_routes(found)
        budget.statistics.columns += added
        return -np.inf if total is None else prices.objective + total, missing, added
