"""Integer programs that finish a node whose pool of routes is small."""

import math
from typing import NamedTuple

import numpy as np

from tdvrp.solver import precision
from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.master.lp import Factory
from tdvrp.solver.master.restricted import visit_counts
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.routes.costs import priced, waiting
from tdvrp.solver.routes.incumbent import Incumbent
from tdvrp.solver.routes.network import Network

NEAR_TIES = 50  # so many plans that only seem to tie are ruled out before the ties are given up


class _Pool(NamedTuple):
    routes: Routes
    visits: Array
    fleet: tuple[int, int]
    excess: Array  # a plan costs the sum of these over its routes, and `common`
    common: float


class Partitioning:
    """Finds the best plan in a pool and, for ties, those that wait least and most.

    A solver takes 0.999999 for 1 and lets a row overflow a little, so no answer is taken on trust.
    It is rounded and added up, and one that is not what it seemed is ruled out by a row of its own.
    """

    def __init__(
        self, network: Network, incumbent: Incumbent, backend: Factory, budget: Budget
    ) -> None:
        self._network = network
        self._incumbent = incumbent
        self._backend = backend
        self._budget = budget

    def finish(self, routes: Routes, fleet: tuple[int, int], duals: Array) -> None:
        incumbent = self._incumbent
        visits = visit_counts(routes, self._network.size)
        if not visits.any(axis=0).all():
            return
        if self._network.blurred:
            routes = priced(self._network, routes.stops, self._budget, exact=True)
        # Every plan pays each customer's dual once. Without them costs are small, and so is the
        # harm that the solver's tolerances can do.
        excess = routes.costs - visits[:, 1:] @ duals
        each = excess.min() if fleet[0] == fleet[1] else 0.0
        pool = _Pool(routes, visits, fleet, excess - each, duals.sum() + each * fleet[0])
        found = self._best(pool, pool.excess, incumbent.cutoff - pool.common, np.inf)
        if not (found and incumbent.ties and (visits[:, 1:].sum(axis=0) > 1).any()):
            return
        waits, value = waiting(self._network, routes), np.inf
        while incumbent.value < value:  # or else the ties were those of a plan now beaten
            value = incumbent.value
            travel = value + (0.5 if self._network.roads.truncate else incumbent.tie)
            self._best(pool, waits, np.inf, travel)
            self._best(pool, -waits, np.inf, travel)

    def _best(self, pool: _Pool, costs: Array, cutoff: float, travel: float) -> bool:
        """Offer the plan of least `costs` among those up to `travel`. False if there is none."""
        unit = 2.0 ** max(0, math.frexp(np.abs(costs).max())[1] - 20)
        tolerance = 0.1 if self._network.roads.truncate else precision.proof(0) / 2
        ruled_out: list[Array] = []
        while travel == np.inf or len(ruled_out) < NEAR_TIES:
            values = self._solve(pool, costs / unit, cutoff / unit, travel, ruled_out)
            if values is None:
                return bool(ruled_out)
            chosen = values > 0.5
            self._incumbent.offer(pool.routes[chosen])
            fits = pool.routes.costs[chosen].sum() <= travel
            if fits and costs @ (chosen - values) <= tolerance:
                return True
            ruled_out.append(chosen)
        self._incumbent.ties_complete = False
        return True

    def _solve(
        self, pool: _Pool, costs: Array, cutoff: float, travel: float, ruled_out: list[Array]
    ) -> Array | None:
        budget, program = self._budget, self._backend(self._budget)
        budget.statistics.mips += 1
        budget.work += 20_000 * len(costs)
        ones, sizes = np.ones(self._network.size - 1), [plan.sum() - 1 for plan in ruled_out]
        upper = np.concatenate([[pool.fleet[1]], ones, [np.inf, travel - pool.common], sizes])
        lower = np.full(len(upper), -np.inf)
        lower[1 : len(ones) + 2] = *ones, pool.fleet[0]
        program.add_rows(lower, upper, np.zeros((len(lower), 0)))
        columns = pool.visits, pool.visits[:, 0], pool.excess * (travel < np.inf), *ruled_out
        program.add_columns(costs, np.column_stack(columns))
        with budget.timing("master"):
            return program.solve_binary(cutoff)
