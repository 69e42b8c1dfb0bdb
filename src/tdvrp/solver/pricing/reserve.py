"""Pricing where curves are split: passes are dear, so the routes that they come near are kept."""

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.crew import Crew
from tdvrp.solver.master.prices import Priced, Prices
from tdvrp.solver.pricing.passes import DEAR_PASS, FORWARD
from tdvrp.solver.pricing.pool import inspect
from tdvrp.solver.pricing.pricer import HEURISTICS, Heuristic, Pricer
from tdvrp.solver.routes.batch import Routes, pad
from tdvrp.solver.routes.network import Network
from tdvrp.solver.settings import Settings
from tdvrp.solver.travel import bounds

MOST_ROWS = 16  # in the curve of one label
PARTS = 100  # that splits a day into about so many labels
FEWER_ARCS = 5  # than a beam has, in the pass that stands for it
RESERVE = 60_000  # routes


def pricer_for(
    network: Network,
    settings: Settings,
    budget: Budget,
    crew: Crew | None = None,
    plan: Routes | None = None,
) -> Pricer:
    """A plan tells it how full the vehicles are likely to be."""
    split = bounds.bends_all_day(network.roads) and network.roads.duration
    pricer = (ReservingPricer if split else Pricer)(network, settings, budget, crew)
    if plan is not None:
        pricer.passes.expect(plan)
    return pricer


class ReservingPricer(Pricer):
    """A cost in the reserve is that of one part of the day, so it may be above the route's best."""

    heuristics = HEURISTICS[:3]
    takes_margins = False  # the reserve already spares most passes

    def __init__(
        self, network: Network, settings: Settings, budget: Budget, crew: Crew | None = None
    ) -> None:
        super().__init__(network, settings, budget, crew)
        self.passes.most_rows = MOST_ROWS
        self._reserve = Routes(pad([]), np.zeros(0))

    @property
    def strain(self) -> float:
        """Split curves multiply the work, but not the harm that a cut does."""
        return float(max(self.exact_work, 4 * self._heuristic_work[-1]) / PARTS)

    @property
    def dear(self) -> bool:
        return bool(self._heuristic_work[-1] > DEAR_PASS)

    def price(self, prices: Prices, level: int, margin: float = 0.0) -> Priced:
        if level < self.levels - 1 and len(routes := self._reserved(prices)) > 0:
            return Priced(routes, None)
        return super().price(prices, level, margin)

    def _guess(self, prices: Prices, heuristic: Heuristic, margin: float) -> None:
        if heuristic.loose or not self.passes.by_load:
            super()._guess(prices, heuristic, margin)
        else:
            # A beam fills up with the heaviest labels, and so misses most routes that load ends.
            few = self._cheapest(prices, heuristic.arcs - FEWER_ARCS)
            self.passes.halves(prices, few, 0.1 * self.passes.leg)

    def _columns(self, prices: Prices, margin: float) -> Routes:
        """Keep the most promising of the old routes and the new, and take the best of them."""
        routes = self.finished(prices, 3 * self.passes.leg, RESERVE)
        # No master prices an overloaded route out, so it would stay on top and hide the others.
        routes = routes[~self.network.overloaded(routes.stops)] + self._reserve
        routes = routes[np.argsort(prices.reduced_costs(routes), kind="stable")]
        rows = np.ascontiguousarray(routes.stops).view(f"V{routes.stops.strides[0]}").ravel()
        self._reserve = routes[np.sort(np.unique(rows, return_index=True)[1])[:RESERVE]]
        self._budget.work += 50 * len(routes)
        # Routes that this node may not use can fill the reserve.
        return self._reserved(prices) or super()._columns(prices, margin)

    def _reserved(self, prices: Prices) -> Routes:
        routes = self._reserve[inspect(self._reserve, prices, self._budget)[0]]
        usable = routes.within(self.limits[FORWARD] > -np.inf) & self.memory.allows(routes.stops)
        return self._varied(routes.stops[usable])
