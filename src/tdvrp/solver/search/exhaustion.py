"""For durations from a fixed departure and few customers, all routes can be listed at any gap."""

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.crew import Crew
from tdvrp.solver.master.prices import Prices
from tdvrp.solver.master.restricted import Master
from tdvrp.solver.pricing.passes import Passes
from tdvrp.solver.pricing.pool import cheapest_by_set
from tdvrp.solver.pricing.side import TooHard
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.routes.incumbent import Incumbent
from tdvrp.solver.routes.network import Network
from tdvrp.solver.search.generation import Between
from tdvrp.solver.search.node import Node
from tdvrp.solver.settings import Settings

FEW = 30  # customers
FIRST, EACH = 2e7, 50  # the search first gets so much work, and so much more for each state
MOST_STATES = 1.8e6  # each is reached by a few paths, and all of those must be stored
LOADS = 500  # levels, for counting states


def states(network: Network) -> float:
    """About how many sets of customers fit in a vehicle, each once for every last stop."""
    roads = network.roads
    sets, ends = np.zeros((2, LOADS + 1))
    sets[0] = 1
    shares = (roads.demand[1:] / max(roads.capacity, 1)).clip(0, 1)
    for step in np.round(LOADS * shares).astype(int):
        ends[step:] += (ends + sets)[: LOADS + 1 - step]
        sets[step:] += sets[: LOADS + 1 - step].copy()
    return float(ends.sum())


class AllListed(Exception):
    """The search should begin again, from this pool."""

    def __init__(self, routes: Routes) -> None:
        super().__init__()
        self.routes = routes


class Exhaustion(Between):
    """Does what the `others` do, and tries the listing once, when the search has cost as much."""

    def __init__(
        self,
        others: Between,
        network: Network,
        incumbent: Incumbent,
        settings: Settings,
        budget: Budget,
        crew: Crew,
    ) -> None:
        self._others = others
        self._network = network
        self._incumbent = incumbent
        self._settings = settings
        self._budget = budget
        self._crew = crew
        self._due = np.inf
        # In the other models, paths over one set seldom dominate each other, and are too many.
        suited = network.size - 1 <= FEW and settings.enumeration and network.costs_the_return
        if suited and (count := states(network)) <= MOST_STATES:
            self._due = budget.work + FIRST + EACH * count

    def after_pass(self, node: Node, prices: Prices) -> None:
        self._others.after_pass(node, prices)
        if node.pool is None and self._budget.work > self._due:
            self._due = np.inf
            with self._budget.timing("pricing"):
                routes = self._all_routes()
            if routes is not None:
                self._budget.statistics.enumerated_routes += len(routes)
                raise AllListed(routes)

    def before_exact_pass(self, node: Node, prices: Prices) -> None:
        self._others.before_exact_pass(node, prices)

    def after_round(self, node: Node, master: Master) -> None:
        self._others.after_round(node, master)

    def _all_routes(self) -> Routes | None:
        """Without duals, a reduced cost is the true cost, and the gap is the cutoff."""
        network, cutoff = self._network, self._incumbent.cutoff
        passes = Passes(network, self._settings, self._budget, self._crew)
        prices = Prices.on_arcs(np.zeros((network.size,) * 2))
        passes.fix(prices, network.limits, cutoff, np.inf)
        plan, most = self._incumbent.plan, self._settings.enumeration_labels
        depth = network.size / 2 / len(plan) if plan else 0.0
        try:
            listed = passes.enumerate(cutoff, False, most, depth, np.inf)
        except TooHard:
            return None
        return cheapest_by_set(network, listed.routes, listed.sets, ties=False)
