"""Using the gap: fix arcs, and list the routes that remain.

The reduced costs of a plan's routes sum to at most its cost minus the dual objective, so no
route of a wanted plan has a reduced cost above the gap between the cutoff and the bound.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.master.prices import Prices
from tdvrp.solver.master.restricted import Master
from tdvrp.solver.pricing.labeller import TooHard
from tdvrp.solver.pricing.pool import cheapest_by_set
from tdvrp.solver.pricing.pricer import Pricer
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.routes.incumbent import Incumbent
from tdvrp.solver.search.node import Node
from tdvrp.solver.settings import Settings

REFIX = 0.75  # fix again once the gap has shrunk to this share
RELIST = 0.6  # and likewise after a listing that failed
FEW_LABELS = 30_000
PROBING_SHARE = 0.12  # of all work


class Reducer:
    def __init__(
        self,
        pricer: Pricer,
        incumbent: Incumbent,
        settings: Settings,
        budget: Budget,
        expand: Callable[[Node], list[Node]],
    ) -> None:
        self._pricer = pricer
        self._incumbent = incumbent
        self._settings = settings
        self._budget = budget
        self._expand = expand
        self._probe_gap = np.inf
        self._probe_work = 0.0

    def due(self, node: Node, gap: float) -> bool:
        return gap < REFIX * node.fixed_at and (self._settings.fixing or self._settings.enumeration)

    def reduce(self, node: Node, master: Master, prices: Prices, gap: float) -> None:
        """Tighten the node's limits and, if its routes can be listed, give it the pool."""
        settings, budget = self._settings, self._budget
        # With no better plan left, listing is the only way to find the ties.
        only_ties = self._incumbent.only_ties_above(node.bound)
        if not (only_ties or self.due(node, gap)):
            return
        node.fixed_at = gap
        try:
            with budget.timing("pricing"):
                limits = self._pricer.fix(prices, gap, 20 * self._pricer.exact_work + 1e8)
        except TooHard:
            return
        if settings.fixing:
            fixed = np.isfinite(node.limits[0]) & ~np.isfinite(limits[0])
            budget.statistics.fixed_arcs += int(fixed.sum())
            node.limits = limits
        routes = None
        if only_ties:
            routes = self._list(gap, settings.enumeration_labels, 0.0)
        elif settings.enumeration:
            depth = 0.6 * (master.size - 1) / max(master.weights.sum(), 1.0)
            if gap < node.enumerate_below:
                node.enumerate_below = RELIST * gap
                labels = FEW_LABELS + budget.work / 1000 / budget.statistics.nodes**0.5
                routes = self._list(gap, int(labels), depth)
            if routes is None and settings.probing:
                self._probe(node, master, prices, gap, depth)
        if routes is not None:
            budget.statistics.enumerated_routes += len(routes)
            node.adopt(routes, master, prices)

    def _list(self, below: float, labels: int, depth: float) -> Routes | None:
        ties, labels = self._incumbent.ties, min(labels, self._settings.enumeration_labels)
        with self._budget.timing("pricing"):
            try:
                routes, sets = self._pricer.enumerate(below, ties, labels, depth)
            except TooHard:
                return None
            return cheapest_by_set(self._pricer.network, routes, sets, ties)

    def _probe(self, node: Node, master: Master, prices: Prices, gap: float, depth: float) -> None:
        """Dive for a plan among the routes of a gap small enough to list. It proves nothing."""
        budget = self._budget
        if self._probe_work > PROBING_SHARE * budget.work:
            return
        before = budget.work
        routes = None
        for _ in range(3):
            self._probe_gap = min(self._probe_gap, 0.5 * gap)
            routes = self._list(self._probe_gap, FEW_LABELS, depth)
            self._probe_gap *= 0.5 if routes is None else 1.3
            if routes is not None:
                break
        if routes:
            nodes, trial = budget.statistics.nodes, replace(node)
            trial.adopt(routes, master, prices)
            stack, stop = [trial], 1.05 * budget.work + 5e7
            while stack and budget.work < stop:
                stack += self._expand(stack.pop())
            budget.statistics.nodes = nodes
        self._probe_work += budget.work - before
