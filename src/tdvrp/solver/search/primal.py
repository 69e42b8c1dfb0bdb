"""When to look for better plans, from where, and for how long."""

from collections.abc import Callable

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.heuristic.course import AMPLE, COLD, WARM, Course, Pace, by_clock, by_work
from tdvrp.solver.heuristic.local_search import LocalSearch
from tdvrp.solver.jit import Array
from tdvrp.solver.master.lp import Factory
from tdvrp.solver.routes.batch import Routes, pad
from tdvrp.solver.routes.costs import priced
from tdvrp.solver.routes.incumbent import Incumbent
from tdvrp.solver.routes.network import Network
from tdvrp.solver.search.recombination import REGION, recombine

# The master's routes and their weights.
Support = Callable[[], tuple[Routes, Array]]
RECOMBINING = 0.08  # the share of this work
WORTH_RECOMBINING = 3e8  # in work: less leaves too few routes to repay an integer program
BURST = 2e4  # work for each customer
MILD = 0.1  # the share of the full heat that leaves a good plan its shape
SEEN = 30_000
SPARE_SECONDS = 0.1  # before a time limit, for the last plan to be timed and checked


class Primal:
    """Runs the local search first on its own, and later from the best plan or the master's."""

    def __init__(
        self,
        network: Network,
        incumbent: Incumbent,
        backend: Factory,
        budget: Budget,
        seed: int = 0,
    ) -> None:
        self._search = LocalSearch(network, budget, seed)
        self._random = np.random.default_rng(seed)
        self._network = network
        self._incumbent = incumbent
        self._backend = backend
        self._budget = budget
        self._unit = min(1500.0 * network.size**2, 7e7)
        self._spent = self._recombined = 0.0
        self._runs = self._regions = 0
        self._trusted = False  # whether the start was so good that melting it would be a loss
        self._unfinished = pad([])  # the best routes while there is no plan

    @property
    def leg(self) -> float:
        return self._search.leg

    def first(self, start: Array) -> Routes:
        """Routes to start the master with. Those of `start` need not be a plan."""
        # Small cases are solved sooner than a long run would pay.
        effort = min(1.0, self._network.size / 100) * self._unit
        self._unfinished, given = start, self._incumbent.value
        routes = self._run(self._best(), by_work(self._budget, effort), MILD if len(start) else 1.0)
        self._trusted = given - self._incumbent.value < 0.005 * self.leg * self._network.size
        return routes

    def improve(self, share: float, support: Support | None = None) -> None:
        """Search again if that has had less than its share of the work, by enough for a run."""
        effort = (share * self._budget.work - self._spent) / (1 - share)
        if effort < max(0.25 * self._spent, self._unit / 2):
            return
        self._runs += 1
        effort = min(effort, 3 * self._spent)
        if support and self._runs % 3 and self._incumbent.plan is not None:
            self._round(*support(), effort)
        else:
            self._run(self._best(), by_work(self._budget, effort), 1.0 if self._runs % 2 else MILD)
        self._recombine()

    def spend(self, effort: float) -> None:
        """Give a fixed amount of work to plans alone."""
        self._campaign(effort, lambda share: by_work(self._budget, share * effort))

    def use_up_time(self) -> None:
        """Give all the time that is left to plans. This ends by raising Stopped."""
        budget = self._budget
        seconds = budget.remaining - SPARE_SECONDS
        if seconds > 0:
            end = budget.elapsed + seconds
            self._campaign(
                by_clock(budget, seconds).effort,
                lambda share: by_clock(
                    budget, max(min(share * seconds, end - budget.elapsed), 1e-3)
                ),
            )
        while True:
            self._run(self._best(), by_clock(budget, max(budget.remaining, 0.01)), MILD / 2)
            budget.check()

    def _campaign(self, effort: float, pace: Callable[[float], Pace]) -> None:
        """One long run or, where that would be more than ample, a few whose routes are mixed."""
        if effort < 2 * AMPLE * self._network.size:
            self._run(self._best(), pace(1.0), MILD if self._trusted else 1.0)
            return
        for share, heat in ((0.35, 1.0), (0.3, 1.0), (0.27, MILD)):
            self._run(self._best(), pace(share), heat)
            self._recombine()

    def _round(self, support: Routes, weights: Array, effort: float) -> None:
        """Many short runs, each from another rounding of the master's solution."""
        search, budget, before = self._search, self._budget, self._budget.work
        while budget.work < before + effort:
            ranks = np.log(weights) + 0.6 * self._random.gumbel(size=len(weights))
            search.start(_disjoint(support[np.argsort(-ranks, kind="stable")]))
            for heat in np.geomspace(WARM, COLD, 6):
                search.anneal(min(BURST * self._network.size, effort) / 6, heat)
                budget.check()
            if search.complete and search.cost < self._incumbent.value:
                self._incumbent.consider(search.best())
        self._spent += budget.work - before

    def _best(self) -> Array:
        plan = self._incumbent.plan
        return self._unfinished if plan is None else plan.stops

    def _run(self, stops: Array, pace: Pace, heat: float) -> Routes:
        network, budget, before = self._network, self._budget, self._budget.work
        Course(self._search, network, budget, pace, self._incumbent.consider).run(stops, heat)
        self._unfinished = self._search.best()
        routes = priced(network, self._unfinished, budget)
        self._incumbent.offer(routes)
        self._spent += budget.work - before
        return routes[np.isfinite(routes.costs)]

    def _recombine(self) -> None:
        network, budget = self._network, self._budget
        if self._spent < WORTH_RECOMBINING or self._incumbent.plan is None:
            return
        for _ in range(1 if network.size <= REGION else 2 * network.size // REGION):
            if self._recombined > RECOMBINING * self._spent:
                return
            before, self._regions = budget.work, self._regions + 1
            seed = 1 + int(self._regions * 0.618034 % 1 * (network.size - 1))
            recombine(
                network, self._incumbent, self._search.seen.best(SEEN), seed, self._backend, budget
            )
            self._recombined += budget.work - before
            self._spent += budget.work - before


def _disjoint(routes: Routes) -> Array:
    """Each route without the customers of those before it, if most of it is left."""
    served: set[int] = set()
    paths = []
    for path in routes.paths():
        rest = tuple(customer for customer in dict.fromkeys(path) if customer not in served)
        if len(rest) > 0.75 * len(path):
            served.update(rest)
            paths.append(rest)
    return pad(paths)
