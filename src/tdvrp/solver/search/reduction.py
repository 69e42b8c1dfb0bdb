"""Using the gap: fix arcs, and list the routes that remain.

The reduced costs of a plan's routes sum to at most its cost minus the dual objective, so no
route of a wanted plan has a reduced cost above the gap between the cutoff and the bound.
"""

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.master.prices import Prices
from tdvrp.solver.master.restricted import Master
from tdvrp.solver.pricing.lister import LISTING_WORK
from tdvrp.solver.pricing.pool import cheapest_by_set
from tdvrp.solver.pricing.pricer import Pricer
from tdvrp.solver.pricing.side import TooHard
from tdvrp.solver.routes.batch import Known, Routes
from tdvrp.solver.routes.costs import priced
from tdvrp.solver.routes.incumbent import Incumbent
from tdvrp.solver.search.node import Node
from tdvrp.solver.settings import Settings

REFIX = 0.75  # fix again once the gap has shrunk to this share
RELIST = 0.85  # or to this, if a listing looks within reach
FIXING, LISTING = 0.25, 0.3  # shares of all work
FIRST_FIXING = 0.75  # the share that it may have at first, when it removes most arcs
FIXING_PASSES = 3  # fixing is given up if one direction costs more exact passes
SMALL_LISTING, TIES_LISTING = 6e6, 6e9  # in work
SAMPLE = 0.04  # the share of a listing's allowance that goes to learning if it would do
FIRST_SAMPLE = 0.25  # in legs: the gap that a probe lists if no listing has been made
GROWTH = 3  # a listing's work grows with about this power of its gap


class Reducer:
    def __init__(
        self,
        pricer: Pricer,
        incumbent: Incumbent,
        settings: Settings,
        budget: Budget,
        leg: float,
    ) -> None:
        self._pricer = pricer
        self._incumbent = incumbent
        self._settings = settings
        self._budget = budget
        self._leg = leg
        self._fixing = 0.0  # work so far
        self._fixable = np.inf  # a wider gap was too much work to fix by

    def due(self, node: Node, gap: float, share: float = FIXING) -> bool:
        """Fixing alone has a share of the work. The first at a narrow gap is due in any case,
        and so is a listing that looks within reach.
        """
        settings, cost = self._settings, FIXING_PASSES * self._pricer.exact_work
        affordable = self._fixing + cost < share * self._budget.work + SMALL_LISTING
        affordable |= gap < self._leg and not self._fixing
        if affordable and gap < min(REFIX * node.fixed_at, self._fixable):
            return settings.fixing or settings.enumeration
        return gap < RELIST * node.fixed_at and self._in_reach(node, gap)

    def reduce(self, node: Node, master: Master, prices: Prices, gap: float) -> None:
        """Tighten the node's limits and, if its routes can be listed, give it the pool."""
        # With no better plan left, listing is the only way to find the ties.
        only_ties = self._incumbent.only_ties_above(node.bound)
        share = FIRST_FIXING if node.fixed_at == np.inf else FIXING
        if not (only_ties or self.due(node, gap, share)) or not self._fix(node, prices, gap):
            return
        routes = None
        if only_ties:
            routes = self._list(node, gap, TIES_LISTING, 0.0)
        elif self._settings.enumeration:
            routes = self._explore(node, master, gap)
        if routes is not None:
            self._budget.statistics.enumerated_routes += len(routes)
            node.adopt(routes, master, prices)

    def sample(self, node: Node, prices: Prices, gap: float, work: float) -> Routes | None:
        """The routes of the part of the gap that about so much work lists."""
        below = min(_reach(node, work) or FIRST_SAMPLE * self._leg, gap / 2)
        if not self._pricer.passes.fixed_with(prices):
            try:
                with self._budget.timing("pricing"):
                    self._pricer.passes.fix(prices, node.limits, below, self._fixing_work())
            except TooHard:
                return None
        return self._list(node, below, 3 * work, 0.0)

    def _explore(self, node: Node, master: Master, gap: float) -> Routes | None:
        """List a part of the gap to learn if all of it is within reach, unless that is plain."""
        allowance = self._allowance()
        small = max(SMALL_LISTING / 2, SAMPLE * allowance)
        depth = 0.6 * (master.size - 1) / max(master.weights.sum(), 1.0)
        below = _reach(node, small) or min(gap, self._leg)
        plain = node.listable and not 0.7 < gap / _reach(node, allowance) < 2.5
        for _ in range(0 if plain else 3):
            below = gap if gap < 1.3 * below else below
            sample = self._list(node, below, 3 * small, depth)
            if sample is not None and below == gap:
                return sample
            if sample is not None:
                break
            below /= 2
        return self._list(node, gap, 2 * allowance, depth) if self._in_reach(node, gap) else None

    def _in_reach(self, node: Node, gap: float) -> bool:
        return self._settings.enumeration and gap < _reach(node, self._allowance())

    def _allowance(self) -> float:
        budget = self._budget
        return float(SMALL_LISTING + LISTING * budget.work / budget.statistics.nodes**0.5)

    def _fixing_work(self) -> float:
        return FIXING_PASSES * self._pricer.exact_work + 4 * SMALL_LISTING

    def _fix(self, node: Node, prices: Prices, gap: float) -> bool:
        """A wide gap is worth fixing by only if that is cheap. A narrow one may also be listed."""
        budget, before = self._budget, self._budget.work
        allowance = self._fixing_work()
        if gap < self._leg or self._in_reach(node, gap):
            allowance *= 5
        node.fixed_at = gap
        try:
            with budget.timing("pricing"):
                limits = self._pricer.passes.fix(prices, node.limits, gap, allowance)
        except TooHard:
            self._fixable = min(REFIX * gap, max(gap / 3, self._leg))
            return False
        finally:
            self._fixing += budget.work - before
        if self._settings.fixing:
            fixed = np.isfinite(node.limits[0]) & ~np.isfinite(limits[0])
            budget.statistics.fixed_arcs += int(fixed.sum())
            node.limits = limits
        return True

    def _list(self, node: Node, below: float, allowance: float, depth: float) -> Routes | None:
        budget, before, ties = self._budget, self._budget.work, self._incumbent.ties
        network, most = self._pricer.network, self._settings.enumeration_labels
        labels = int(min(allowance / (2 * LISTING_WORK), most))
        with budget.timing("pricing"):
            try:
                listed = self._pricer.passes.enumerate(below, ties, labels, depth, allowance)
            except TooHard:
                node.listable = below / (8 * allowance) ** (1 / GROWTH)
                node.storable = below * (most / (8 * labels)) ** (1 / GROWTH)
                return None
            node.listable = below / (budget.work - before + SMALL_LISTING / 10) ** (1 / GROWTH)
            node.storable = below * (most / (2 * listed.paths)) ** (1 / GROWTH)
            if network.blurred:
                # No route stands for another. Each is costed anew, as it may be listed in parts.
                routes = priced(network, Known().admit(listed.routes).stops, budget)
                return routes[np.isfinite(routes.costs)]
            return cheapest_by_set(network, listed.routes, listed.sets, ties)


def _reach(node: Node, work: float) -> float:
    """About the greatest gap that so much work would list."""
    return float(min(node.listable * work ** (1 / GROWTH), node.storable))
