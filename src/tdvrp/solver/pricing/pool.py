"""An enumerated pool of routes, priced by inspection."""

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.master.prices import Priced, Prices
from tdvrp.solver.precision import NEGATIVE, tie
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.routes.costs import waiting
from tdvrp.solver.routes.network import Network

NEW_COLUMNS = 150


class Pool:
    """Every route that a wanted plan of one node may need."""

    levels = 1

    def __init__(self, routes: Routes, budget: Budget) -> None:
        self.routes = routes
        self._budget = budget

    def price(self, prices: Prices, level: int) -> Priced:
        reduced = prices.reduced_costs(self.routes)
        self._budget.work += self.routes.stops.size
        negative = np.flatnonzero(reduced < NEGATIVE)
        best = negative[np.argsort(reduced[negative], kind="stable")[:NEW_COLUMNS]]
        return Priced(self.routes[best], float(reduced.min(initial=0.0)))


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
