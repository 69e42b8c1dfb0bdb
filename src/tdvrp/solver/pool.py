"""An enumerated pool of routes: priced by inspection, and finished as an integer program."""

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.incumbent import TIE, Incumbent
from tdvrp.solver.jit import Array
from tdvrp.solver.lp import Factory
from tdvrp.solver.master import visit_counts
from tdvrp.solver.network import Network
from tdvrp.solver.prices import NEGATIVE, Priced, Prices
from tdvrp.solver.routes import Routes, waiting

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
    tied = routes.costs <= routes.costs[first][group] + TIE
    routes, group = routes[tied], group[tied]
    waits = waiting(network, routes)
    order = np.lexsort((waits, group))
    edge = group[order][1:] != group[order][:-1]
    least, most = order[np.append(True, edge)], order[np.append(edge, True)]
    return routes[np.sort(np.append(least, most[waits[most] > waits[least] + TIE]))]


def finish(
    network: Network,
    routes: Routes,
    fleet: tuple[int, int],
    incumbent: Incumbent,
    backend: Factory,
    budget: Budget,
) -> None:
    """Offer the best plan in a small pool and, for ties, those that wait least and most."""
    visits = visit_counts(routes, network.size)
    if not visits.any(axis=0).all():
        return

    def best(costs: Array, cutoff: float, travel: float) -> Routes | None:
        budget.statistics.mips += 1
        program = backend(budget)
        ones = np.ones(network.size - 1)
        lower = np.concatenate([[-np.inf], ones, [fleet[0], -np.inf]])
        upper = np.concatenate([[fleet[1]], ones, [np.inf, travel]])
        program.add_rows(lower, upper, np.zeros((len(lower), 0)))
        priced = routes.costs * (travel < np.inf)
        program.add_columns(costs, np.column_stack([visits, visits[:, 0], priced]))
        with budget.timing("master"):
            chosen = program.solve_binary(cutoff)
        budget.work += 20_000 * len(routes)
        if chosen is None:
            return None
        incumbent.offer(routes[chosen > 0.5])
        return routes[chosen > 0.5]

    plan = best(routes.costs, incumbent.cutoff, np.inf)
    if plan is not None and incumbent.ties and len(plan) < len(routes):
        waits = waiting(network, routes)
        travel = incumbent.value + (0.5 if network.roads.truncate else TIE)
        best(waits, np.inf, travel)
        best(-waits, np.inf, travel)
