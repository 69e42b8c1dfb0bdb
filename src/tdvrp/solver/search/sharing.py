"""How the exact method shares its work among plans, the early bound and the tree."""

from collections.abc import Callable, Iterator

import numpy as np

from tdvrp.model.limits import MAX_USUALLY_PROVEN
from tdvrp.solver.bounding.early import EarlyBound
from tdvrp.solver.budget import Budget
from tdvrp.solver.master.restricted import Master
from tdvrp.solver.routes.incumbent import Incumbent
from tdvrp.solver.routes.network import Network
from tdvrp.solver.search.node import Node
from tdvrp.solver.search.primal import Primal

SMALL = MAX_USUALLY_PROVEN  # with so many customers or fewer, a proof is always pursued
REACH = 2.5  # in legs: and with more, if the gap is no wider
PLANS, BOUNDS = 0.06, 0.12  # the least shares
# While the tree has no better bound, the early one gets this share of the work after the first,
# or a quarter of it in a small case.
EARLY, EARLY_AFTER = 0.2, 5e7


class Sharing:
    def __init__(
        self,
        network: Network,
        incumbent: Incumbent,
        primal: Primal,
        budget: Budget,
        bound: Callable[[], float],
    ) -> None:
        self._customers = network.size - 1
        self._incumbent = incumbent
        self._primal = primal
        self._budget = budget
        self._best_bound = bound
        self._early = EarlyBound(network, budget)
        self._stages: Iterator[None] | None = None
        self._spent = 0.0  # on those stages

    @property
    def bound(self) -> float:
        return self._early.bound

    def for_proof(self) -> float:
        """The share that bounds deserve, by how far off a proof is."""
        if self._customers <= SMALL:
            return 1.0
        gap = max(self._incumbent.value - self._best_bound(), 1e-9)
        near = REACH * self._primal.leg / gap if gap < np.inf else 0.0
        return min(1.0, max(near**2, 0.7 * SMALL / self._customers, BOUNDS))

    def before_tree(self) -> None:
        while self._customers > SMALL and self._spent < 1000 * self._customers**2 and self._stage():
            self._primal.improve(self._for_plans())

    def between_passes(self, node: Node, solved: Master | None) -> None:
        """The master is given at the end of a round."""
        budget, early = self._budget, EARLY / (4 if self._customers <= SMALL else 1)
        if node.bound < self.bound and self._spent < early * (budget.work - EARLY_AFTER):
            self._stage()
        if self._incumbent.only_ties_above(max(node.bound, self.bound)):
            return
        if solved:
            self._primal.round(*solved.support())
        self._primal.improve(self._for_plans())

    def _for_plans(self) -> float:
        """Under a time limit they get their share in one run at the end, which does more good."""
        least, gap = PLANS * self._primal.promise, self._incumbent.value - self._best_bound()
        if self._customers <= SMALL and gap < self._incumbent.value - self.bound:
            # Once the tree has the better bound, a wide gap is often the plan's fault.
            least *= float(np.clip(gap / (self._primal.leg + 1e-9), 1, REACH))
        if self._budget.remaining < np.inf and self._incumbent.plan is not None:
            return least
        return max(least, 1 - self.for_proof())

    def _stage(self) -> bool:
        """False if the early bound cannot go on."""
        if self._incumbent.plan is None:
            return False
        before = self._budget.work
        self._stages = self._stages or self._early.stages(self._incumbent.plan)
        went_on = next(self._stages, False) is None
        self._spent += self._budget.work - before
        return went_on
