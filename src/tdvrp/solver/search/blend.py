"""A bound while exact passes at the master's prices are out of reach, from easier prices.

A mix of two sets of prices is as valid as each. The early bound's leave no arc a gain, so on the
way to them most paths are soon dominated, and a pass takes a fraction of the work.
"""

import numpy as np

from tdvrp.solver.master.prices import Prices
from tdvrp.solver.precision import NEGATIVE
from tdvrp.solver.pricing.pricer import Pricer
from tdvrp.solver.pricing.side import TooHard
from tdvrp.solver.routes.batch import Routes, pad

STEP = 0.65  # a pass goes at most so much of the way that the last one left
SHORT = 0.96  # and so much of the way to where a known route would gain
WORTH = 0.15  # the share of the gap that a pass must promise to close
TRIES = 4
NEW_GAINERS, GAINERS = 500, 5000
MARGIN = 1e-3  # with any, a quick pass also tells of the overloaded routes that it finds


class Blend:
    """`safe` are prices at which no route gains. The pricer is its own."""

    def __init__(self, pricer: Pricer, safe: Prices) -> None:
        self.bound = -np.inf
        self._pricer, self._safe = pricer, safe
        self._share = 0.0  # of the master's prices, in the last exact pass
        self._gainers = Routes(pad([]), np.zeros(0))  # the last routes that gained in some pass

    def advance(self, prices: Prices, bound: float, value: float, allowance: float) -> bool:
        """Try to beat `bound` on the way to these prices, and say if it did.

        The prices must hold for all plans, and have no penalties. `value` is the best plan's, and
        `allowance` the work for one direction of a pass.
        """
        pricer, most = self._pricer, self._share + STEP * (1 - self._share)
        for _ in range(TRIES):
            share = min(most, SHORT * self._farthest(prices))
            mixed = _mix(self._safe, prices, share)
            if mixed.objective - bound < WORTH * (value - bound):
                return False
            if self._note(pricer.price(mixed, 1, MARGIN).routes, mixed):
                continue
            try:
                _, total = pricer.bound(mixed, allowance)
            except TooHard:
                return False
            self._note(pricer.finished(mixed, NEGATIVE, NEW_GAINERS), mixed)
            self._share, self.bound = share, max(self.bound, mixed.objective + total)
            if self.bound > bound:
                return True
        return False

    def _note(self, routes: Routes, prices: Prices) -> bool:
        """Keep those that gain, and say if there are any."""
        gainers = routes[prices.reduced_costs(routes) < NEGATIVE]
        self._gainers = (gainers + self._gainers)[:GAINERS]
        return len(gainers) > 0

    def _farthest(self, prices: Prices) -> float:
        """The share of these prices beyond which a known route gains."""
        here, there = (each.reduced_costs(self._gainers) for each in (self._safe, prices))
        here, there = np.maximum(here[there < 0], 0), there[there < 0]
        return float((here / (here - there)).min(initial=1.0))


def _mix(safe: Prices, prices: Prices, share: float) -> Prices:
    return safe._replace(
        arcs=safe.arcs + share * (prices.arcs - safe.arcs),
        objective=safe.objective + share * (prices.objective - safe.objective),
    )
