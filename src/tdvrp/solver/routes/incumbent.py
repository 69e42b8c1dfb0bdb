"""The best plan so far, and the cutoff that it sets for the search."""

from collections.abc import Callable

import numpy as np

from tdvrp.solver import precision
from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.routes.costs import priced, waiting
from tdvrp.solver.routes.network import Network
from tdvrp.solver.routes.timetables import timetable

# A plan's cost by the checker, which is infinite if it breaks a rule.
Judge = Callable[[Routes], float]


class Incumbent:
    """With `ties`, plans as cheap as the best are still wanted, for the range of their waiting.

    With a `judge`, a plan counts at the cost that it gives, and not at the solver's own.
    """

    def __init__(
        self, network: Network, ties: bool, judge: Judge | None = None, budget: Budget | None = None
    ) -> None:
        self.plan: Routes | None = None
        self.value = np.inf
        self.ties = ties
        self.ties_complete = True  # no part of the search gave up on them
        self.least_waiting = self.greatest_waiting = 0.0
        self._network = network
        self._judge = judge
        self._budget = budget
        self._exact: dict[bytes, float] = {}  # the costs of routes, where the search's are blurred

    @property
    def tie(self) -> float:
        """A plan that costs this much more than the best still ties with it."""
        return precision.tie(self._network.horizon, 0.0 if self.plan is None else self.value)

    @property
    def improving(self) -> float:
        """No better plan costs more than this."""
        network = self._network
        if self.plan is None:
            # No vehicle is out for longer than the depot is open.
            return network.vehicles * (network.horizon + network.roads.vehicle_cost) + 1
        tolerance = precision.proof(self.value)
        return self.value - (1 - tolerance if network.roads.truncate else tolerance)

    @property
    def cutoff(self) -> float:
        """No wanted plan costs more than this."""
        if self.ties and self.plan is not None:
            return self.value + precision.proof(self.value)
        return self.improving

    def only_ties_above(self, bound: float) -> bool:
        """Whether a part of the search with this bound holds no better plan."""
        return bound > self.improving

    def consider(self, stops: Array) -> None:
        """Offer routes at a cost that is found at once, and may be a few ticks above their best."""
        network = self._network
        rough = network.timed and network.roads.truncate
        routes = priced(network, stops, timed=not rough)
        if rough and np.isfinite(routes.costs).all():
            routes.costs[:] = [timetable(network, path, True).cost for path in routes.paths()]
        if self._may_do(routes):
            self._keep(routes)

    def offer(self, plan: Routes) -> None:
        """Keep the routes if they are a plan, and a better one."""
        if not self._may_do(plan):
            return
        if self._network.blurred:
            self.consider(plan.stops)  # in case a limit strikes
            plan = Routes(
                plan.stops, np.array([self._exactly(plan[k : k + 1]) for k in range(len(plan))])
            )
        if plan.costs.sum() <= self.value + self.tie:
            self._keep(plan)

    def _may_do(self, plan: Routes) -> bool:
        value, size = plan.costs.sum(), self._network.size
        if not value <= self.value + self.tie or value == np.inf:
            return False
        once = (np.bincount(plan.stops.ravel(), minlength=size)[1:] == 1).all()
        return bool(once) and len(plan) <= self._network.vehicles

    def _exactly(self, route: Routes) -> float:
        key = route.keys()[0]
        if key not in self._exact:
            self._exact[key] = priced(self._network, route.stops, self._budget, exact=True).costs[0]
        return self._exact[key]

    def _keep(self, plan: Routes) -> None:
        value, tie = float(plan.costs.sum()), self.tie
        if self._judge and not (value := self._judge(plan)) < self.value:
            return
        waits = float(waiting(self._network, plan).sum()) if self.ties else 0.0
        if value < self.value - tie:
            self.plan, self.value = plan, value
            self.least_waiting = self.greatest_waiting = waits
        elif waits < self.least_waiting - tie:
            self.plan, self.least_waiting = plan, waits
        self.greatest_waiting = max(self.greatest_waiting, waits)
