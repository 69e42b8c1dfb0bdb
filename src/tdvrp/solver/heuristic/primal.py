"""When to look for better plans, and from where."""

from collections.abc import Callable

import numpy as np

from tdvrp.solver.budget import Budget, Stopped
from tdvrp.solver.heuristic.annealing import LocalSearch
from tdvrp.solver.jit import Array
from tdvrp.solver.routes.batch import Path, Routes
from tdvrp.solver.routes.costs import priced
from tdvrp.solver.routes.incumbent import Incumbent
from tdvrp.solver.routes.network import Network

SHARE = 0.15  # of all work


class Primal:
    """Runs the local search first on its own, and later from the master's solutions."""

    def __init__(
        self, network: Network, incumbent: Incumbent, budget: Budget, seed: int = 0
    ) -> None:
        self._search = LocalSearch(network, budget, seed)
        self._network = network
        self._incumbent = incumbent
        self._budget = budget
        self._unit = min(1500.0 * network.size**2, 3e8)
        self._spent = 0.0
        self._runs = 0

    def first(self) -> Routes:
        """Routes to start the master with."""
        plan = self._incumbent.plan
        # Small cases are solved sooner than a long run would pay, unless curves make moves dear.
        share = 1.0 if self._network.timed else min(1.0, self._network.size / 100)
        return self._run([] if plan is None else plan.paths(), share * self._unit, 1.0)

    def improve(self, support: Callable[[], tuple[Routes, Array]]) -> None:
        """Search again if the rest of the solver has worked long enough since the last time."""
        effort = min(SHARE * self._budget.work - self._spent, 30 * self._unit)
        if effort < np.clip(0.25 * self._spent, self._unit / 2, 30 * self._unit):
            return
        self._runs += 1
        plan = self._incumbent.plan
        if self._runs % 4 == 0 and plan is not None:
            self._run(plan.paths(), effort, 1.0)
        else:
            self._run(_rounded(*support()), effort, 0.4)

    def _run(self, paths: list[Path], effort: float, heat: float) -> Routes:
        self._spent += effort
        self._search.start(paths)
        self._incumbent.consider(self._search.best())
        try:
            self._search.anneal(effort, heat, self._incumbent.consider)
        except Stopped:
            self._incumbent.consider(self._search.best())
            raise
        self._incumbent.consider(self._search.best())
        routes = priced(self._network, self._search.best(), self._budget)
        self._incumbent.offer(routes)
        return routes[np.isfinite(routes.costs)]


def _rounded(support: Routes, weights: Array) -> list[Path]:
    """The heaviest routes, each without the customers that a heavier one has."""
    served: set[int] = set()
    paths = []
    for path in support[np.argsort(-weights, kind="stable")].paths():
        rest = tuple(customer for customer in dict.fromkeys(path) if customer not in served)
        if len(rest) > 0.6 * len(path):
            served.update(rest)
            paths.append(rest)
    return paths
