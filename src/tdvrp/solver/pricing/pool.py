"""Routes that are priced by inspection: an enumerated pool, or those that labelling has met."""

from collections.abc import Callable

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.master.prices import Priced, Prices
from tdvrp.solver.precision import NEGATIVE, tie
from tdvrp.solver.routes.batch import Routes, pad
from tdvrp.solver.routes.costs import waiting
from tdvrp.solver.routes.network import Network

NEW_COLUMNS = 150
RESERVE = 60_000


class Pool:
    """Every route that a wanted plan of one node may need."""

    levels = 1

    def __init__(self, routes: Routes, budget: Budget) -> None:
        self.routes = routes
        self._budget = budget

    def price(self, prices: Prices, level: int, margin: float = 0.0) -> Priced:
        reduced = prices.reduced_costs(self.routes)
        self._budget.work += self.routes.stops.size
        negative = np.flatnonzero(reduced < NEGATIVE)
        best = negative[np.argsort(reduced[negative], kind="stable")[:NEW_COLUMNS]]
        return Priced(self.routes[best], float(reduced.min(initial=0.0)))


class Reserve:
    """Routes that came near to being columns, kept because a labelling pass is dear.

    A cost here is that of one part of the day, so it may be above the route's best.
    """

    def __init__(self, budget: Budget) -> None:
        self._routes = Routes(pad([]), np.zeros(0))
        self._budget = budget

    def add(self, stops: Array, reduced: Array, prices: Prices) -> None:
        """Take routes in order of reduced cost, and keep the most promising of old and new."""
        found = Routes(stops, reduced - prices.reduced_costs(Routes(stops, 0 * reduced)))
        routes = found + self._routes
        routes = routes[np.argsort(prices.reduced_costs(routes), kind="stable")]
        rows = np.ascontiguousarray(routes.stops).view(f"V{routes.stops.strides[0]}").ravel()
        self._routes = routes[np.sort(np.unique(rows, return_index=True)[1])[:RESERVE]]
        self._budget.work += 50 * len(routes)

    def take(self, prices: Prices, usable: Callable[[Routes], Array]) -> Array:
        """The stops of the usable routes of negative reduced cost, best first."""
        reduced = prices.reduced_costs(self._routes)
        self._budget.work += self._routes.stops.size
        negative = np.flatnonzero(reduced < NEGATIVE)
        routes = self._routes[negative[np.argsort(reduced[negative], kind="stable")]]
        return routes.stops[usable(routes)]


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
