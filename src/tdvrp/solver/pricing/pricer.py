"""Pricing by labelling: quick passes, the exact pass, and the columns that come of them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.crew import Crew
from tdvrp.solver.jit import Array
from tdvrp.solver.master.prices import Priced, Prices
from tdvrp.solver.precision import NEGATIVE
from tdvrp.solver.pricing.lenience import Lenience
from tdvrp.solver.pricing.memory import MAX_MEMBERS
from tdvrp.solver.pricing.passes import FORWARD, Passes
from tdvrp.solver.routes.batch import Routes, pad, varied
from tdvrp.solver.routes.costs import priced
from tdvrp.solver.routes.network import Network
from tdvrp.solver.settings import Settings

NEW_COLUMNS, CANDIDATES = 100, 2000


class Heuristic(NamedTuple):
    """A quick pass: a beam over the cheapest arcs, in which labels dominate more easily."""

    arcs: int  # into and out of each node
    labels: int  # for each node, shared among the buckets; fewer beyond 60 nodes
    loose: bool  # whether it runs forward only, and compares only cost and time
    bits: int | None = None  # of a node's memory that count at most, if only a part is to
    heed: float = 1.0  # the share of the cuts' penalties that counts


HEURISTICS = (
    Heuristic(10, 200, True),
    Heuristic(10, 1500, False, 3, 0.5),
    Heuristic(14, 10_000, False, MAX_MEMBERS, 0.6),
    Heuristic(6, 3000, False, None, 0.5),
)


class Pricer:
    """Prices over the arcs that `limits` allows. The search sets these for each node."""

    heuristics: tuple[Heuristic, ...] = HEURISTICS
    takes_margins = True  # whether it suits central duals

    def __init__(
        self, network: Network, settings: Settings, budget: Budget, crew: Crew | None = None
    ) -> None:
        self.limits, self.levels = network.limits, len(self.heuristics) + 1
        self.passes = Passes(network, settings, budget, crew or Crew(budget))
        self.memory = self.passes.memory
        self.exact_work = 0.0  # of the last exact pass
        self._heuristic_work = np.zeros(len(self.heuristics))
        self._settings = settings
        self._budget = budget
        self._labeller = self.passes.labeller
        self._lenience = Lenience(self.memory)
        # A wait that cannot be avoided counts in a duration, and uses up the day in any case.
        waits = network.least_waits * (1.0 if network.roads.duration else 0.1)
        self._remoteness = network.least_legs + waits
        self._missed = np.zeros((network.size,) * 2, np.bool_)  # arcs for the heuristics to keep

    @property
    def network(self) -> Network:
        return self.passes.network

    @property
    def strain(self) -> float:
        """How much pricing would suffer from cuts, as the work of an exact pass."""
        return self.exact_work

    @property
    def dear(self) -> bool:
        """Whether rounds of cuts cost much less than an exact pass."""
        return False

    def price(self, prices: Prices, level: int, margin: float = 0.0) -> Priced:
        """Routes of negative reduced cost. The last level is exact, and bounds the least.

        With a margin, and while the passes are `roomy`, some of them may be overloaded.
        """
        if level == self.levels - 1:
            return self._exactly(prices, margin)
        # A heuristic is worth its misses only while it is much quicker than the exact pass.
        futile = 0 < self.exact_work < 2.5 * self._heuristic_work[level]
        if (futile and not margin) or not self._settings.heuristic_pricing:
            return Priced(Routes(pad([]), np.zeros(0)), None)
        before, heuristic = self._budget.work, self.heuristics[level]
        self._guess(prices, heuristic, margin)
        self._heuristic_work[level] = self._budget.work - before
        return Priced(self._columns(prices, margin), None)

    def bound(
        self, prices: Prices, allowance: float = np.inf, margin: float = 0.0
    ) -> tuple[float, float]:
        """By an exact pass: bounds on one reduced cost, and on a plan's sum. May raise TooHard."""
        self.exact_work = self.passes.exact(prices, self.limits, NEGATIVE + margin, allowance)
        ends, costs = self._labeller.finished(0.0)
        # No two routes of a plan end at the same customer.
        firsts = np.sort(np.unique(self._labeller.last_stops(ends), return_index=True)[1])
        vehicles = self.network.vehicles
        least = min(float(costs.min(initial=0.0)), NEGATIVE)
        return least, float(costs[firsts[:vehicles]].sum() + vehicles * NEGATIVE)

    def finished(self, prices: Prices, below: float, most: int) -> Routes:
        """The best routes of the last pass, at the costs that it gave them, overloaded or not."""
        ends, reduced = (part[:most] for part in self._labeller.finished(below))
        stops = self._labeller.stops(ends)
        return Routes(stops, reduced - prices.reduced_costs(Routes(stops, 0 * reduced)))

    @cached_property
    def _unladen(self) -> Network:
        return self.network.without_capacity()

    def _exactly(self, prices: Prices, margin: float) -> Priced:
        self._heuristic_work *= 0.97
        least, total = self.bound(prices, margin=margin)
        # Ignoring load is a relaxation, and is given up once it makes a difference. With room
        # to spare, central duals first get the chance to price overloaded routes out.
        heeds = least < NEGATIVE and not (self.passes.use_load or (margin and self.passes.roomy))
        if heeds and self.network.overloaded(self.finished(prices, NEGATIVE, 1).stops).any():
            self.passes.count_load()
            return self._exactly(prices, margin)
        routes = self._columns(prices, margin)
        self._missed[routes.tails(), routes.stops] = True
        return Priced(routes, least, total)

    def _cheapest(self, prices: Prices, arcs: int) -> Array:
        """The limits, with only so many of the cheapest arcs into and out of each customer."""
        if arcs >= self.network.size - 2:
            return self.limits
        score = np.where(self.limits[FORWARD] > -np.inf, self._remoteness + prices.arcs, np.inf)
        cheap = score <= np.partition(score, arcs, axis=1)[:, arcs, None]
        cheap |= score <= np.partition(score, arcs, axis=0)[arcs]
        cheap |= self._missed
        cheap[0] = cheap[:, 0] = True
        return np.where(np.stack([cheap, cheap.T]), self.limits, -np.inf)

    def _guess(self, prices: Prices, heuristic: Heuristic, margin: float) -> None:
        limits = self._cheapest(prices, heuristic.arcs)
        labels = heuristic.labels * min(1.0, 60 / self.network.size)
        buckets = self._labeller.buckets
        quick = {
            "beam": max(2, int(labels // buckets)) if 2 * labels > buckets else 1,
            "smooth": True,
        }
        if heuristic.loose:
            loose = {
                "loose": True,
                "charge_until": -np.inf,
                "capacity": self.network.roads.capacity,
            }
            self.passes.forward(prices, limits, **quick, **loose)
        else:
            ignored = None if heuristic.bits is None else self._lenience.ignored(heuristic.bits)
            lenient = {"ignored": ignored, "heed": heuristic.heed}
            self.passes.halves(prices, limits, margin, **quick, **lenient)

    def _columns(self, prices: Prices, margin: float) -> Routes:
        """The best few routes of the last forward pass, over varied customers."""
        labeller = self._labeller
        ends, costs = (column[:CANDIDATES] for column in labeller.finished(margin or NEGATIVE))
        if not margin:
            return self._varied(labeller.stops(ends))
        joined = labeller.joined(CANDIDATES)
        # Their prices may be too low, and must not crowd out the best of those that came home.
        floor = costs[:20].max(initial=-np.inf) + 1e-5 * np.arange(len(joined))
        joined = Routes(joined.stops, np.maximum(joined.costs, floor))
        found = Routes(labeller.stops(ends), costs) + joined[self.memory.allows(joined.stops)]
        distinct = np.unique(np.round(found.costs, 5), return_index=True)[1]
        return self._varied(found.stops[distinct], 3 * NEW_COLUMNS, 25, self.passes.roomy)

    def _varied(
        self, stops: Array, wanted: int = NEW_COLUMNS, often: int = 8, heavy: bool = False
    ) -> Routes:
        network = self._unladen if heavy else self.network
        routes = priced(network, stops[varied(stops, wanted, often)], self._budget)
        self._lenience.learn(routes.stops)
        return routes[np.isfinite(routes.costs)]
