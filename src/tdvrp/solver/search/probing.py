"""Better plans from the routes of a part of the gap. It proves nothing."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.master.prices import Prices
from tdvrp.solver.master.restricted import Master
from tdvrp.solver.routes.incumbent import Incumbent
from tdvrp.solver.search.node import Node
from tdvrp.solver.search.reduction import Reducer
from tdvrp.solver.settings import Settings

FIRST = 5e8  # in work. Most proofs have ended by then
ROUTES = 30_000
LISTING, LEAST = 0.03, 0.06  # beside all work so far: its listing, and what a probe counts for
REST = 3  # beside a probe's own work, and as much again for each that has failed in a row


class Prober:
    """A plan's routes share the gap, so each of them mostly lies within a small part of it."""

    def __init__(
        self,
        reducer: Reducer,
        dive: Callable[[list[Node]], object],
        incumbent: Incumbent,
        settings: Settings,
        budget: Budget,
    ) -> None:
        self._reducer = reducer
        self._dive = dive
        self._incumbent = incumbent
        self._budget = budget
        self._next = FIRST if settings.probing and settings.enumeration else np.inf
        self._failures = 0

    def probe(self, node: Node, master: Master, prices: Prices, gap: float) -> bool:
        """Dive in a copy of the node that has only those routes. True if the plan improved."""
        budget, incumbent = self._budget, self._incumbent
        before, value = budget.work, incumbent.value
        suited = node.pool is None and not (node.record or incumbent.only_ties_above(node.bound))
        if before < self._next or not suited:
            return False
        if routes := self._reducer.sample(node, prices, gap, LISTING * before):
            trial = replace(node)
            best = np.argsort(prices.reduced_costs(routes), kind="stable")[:ROUTES]
            trial.adopt(routes[best], master, prices)
            nodes = budget.statistics.nodes
            try:
                self._dive([trial])
            finally:
                budget.statistics.nodes = nodes
        improved = incumbent.value < value
        self._failures = 0 if improved else self._failures + 1
        spent = max(budget.work - before, LEAST * before)
        self._next = budget.work + REST * (1 + self._failures) * spent
        return improved
