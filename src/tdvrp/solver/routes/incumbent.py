"""The best plan so far, and the cutoff that it sets for the search."""

import numpy as np

from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.routes.costs import waiting
from tdvrp.solver.routes.network import Network

# In ticks. A proof of optimality holds to within this when times are not truncated.
TOLERANCE = 1e-3
TIE = 1e-6


class Incumbent:
    """With `ties`, plans as cheap as the best are still wanted, for the range of their waiting."""

    def __init__(self, network: Network, ties: bool) -> None:
        self.plan: Routes | None = None
        self.value = np.inf
        self.ties = ties
        self.ties_complete = True  # no part of the search gave up on them
        self.least_waiting = self.greatest_waiting = 0.0
        self._network = network

    @property
    def improving(self) -> float:
        """No better plan costs more than this."""
        if self.plan is None:
            # No vehicle is out for longer than the depot is open.
            return self._network.vehicles * self._network.horizon + TOLERANCE
        return self.value - (1 - TOLERANCE if self._network.roads.truncate else TOLERANCE)

    @property
    def cutoff(self) -> float:
        """No wanted plan costs more than this."""
        return self.value + TOLERANCE if self.ties and self.plan is not None else self.improving

    def only_ties_above(self, bound: float) -> bool:
        """Whether a part of the search with this bound holds no better plan."""
        return bound > self.improving

    def offer(self, plan: Routes) -> None:
        """Keep the routes if they are a plan, and a better one."""
        value = float(plan.costs.sum())
        if not value <= self.value + TIE or value == np.inf or len(plan) > self._network.vehicles:
            return
        if (np.bincount(plan.stops.ravel(), minlength=self._network.size)[1:] != 1).any():
            return
        waits = float(waiting(self._network, plan).sum()) if self.ties else 0.0
        if value < self.value - TIE:
            self.plan, self.value = plan, value
            self.least_waiting = self.greatest_waiting = waits
        elif waits < self.least_waiting - TIE:
            self.plan, self.least_waiting = plan, waits
        self.greatest_waiting = max(self.greatest_waiting, waits)
