"""Routes that are priced by inspection."""

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.master.prices import Priced, Prices
from tdvrp.solver.precision import NEGATIVE, tie
from tdvrp.solver.routes.batch import Routes, varied
from tdvrp.solver.routes.costs import waiting
from tdvrp.solver.routes.network import Network

NEW_COLUMNS = 150
CORE = 8000


class Pool:
    """Every route that a wanted plan of one node may need."""

    levels = 1

    def __init__(self, routes: Routes, budget: Budget) -> None:
        self.routes = routes
        self._budget = budget
        self._core: Routes | None = None  # the best of a large pool when it was last priced

    def price(self, prices: Prices, level: int, margin: float = 0.0) -> Priced:
        if self._core and len(found := self._best(self._core, prices)[0]):
            return Priced(found, None)
        found, reduced = self._best(self.routes, prices)
        if len(reduced) > 3 * CORE:
            self._core = self.routes[np.sort(np.argpartition(reduced, CORE)[:CORE])]
        return Priced(found, float(reduced.min(initial=0.0)))

    def _best(self, routes: Routes, prices: Prices) -> tuple[Routes, Array]:
        negative, reduced = inspect(routes, prices, self._budget)
        best = routes[negative[:CORE]]
        return best[varied(best.stops, NEW_COLUMNS)], reduced


def inspect(routes: Routes, prices: Prices, budget: Budget) -> tuple[Array, Array]:
    """The places of those of negative reduced cost, the best first, and all reduced costs."""
    reduced = prices.reduced_costs(routes)
    budget.work += routes.stops.size
    negative = np.flatnonzero(reduced < NEGATIVE)
    return negative[np.argsort(reduced[negative], kind="stable")], reduced


def cheapest_by_set(network: Network, routes: Routes, sets: Array, ties: bool) -> Routes:
    """The cheapest route over each set; with ties, those of them that wait least and most."""
    if not len(routes):
        return routes
    order = np.lexsort((routes.costs, *sets.T))
    routes, sets = routes[order], sets[order]
    first = np.append(True, (sets[1:] != sets[:-1]).any(axis=1))
    if not ties:
        return routes[first]
    group = np.cumsum(first) - 1
    equal = tie(network.horizon, routes.costs.max())
    tied = routes.costs <= routes.costs[first][group] + equal
    routes, group = routes[tied], group[tied]
    waits = waiting(network, routes)
    order = np.lexsort((waits, group))
    edge = group[order][1:] != group[order][:-1]
    least, most = order[np.append(True, edge)], order[np.append(edge, True)]
    return routes[np.sort(np.append(least, most[waits[most] > waits[least] + equal]))]
