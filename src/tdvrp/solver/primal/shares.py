"""How the exact method shares its work between plans and bounds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tdvrp.solver.bounding.early import EarlyBound
from tdvrp.solver.budget import Budget
from tdvrp.solver.parameters.heuristics import Heuristics
from tdvrp.solver.primal.scheduler import PrimalHeuristics
from tdvrp.solver.routes.incumbent import Incumbent


@dataclass(frozen=True)
class Shares:
    customers: int
    incumbent: Incumbent
    primal: PrimalHeuristics
    early: EarlyBound
    best_bound: Callable[[], float]
    parameters: Heuristics
    budget: Budget

    @property
    def small(self) -> bool:
        return self.parameters.is_small(self.customers)

    def for_proof(self) -> float:
        """The share that bounds deserve, by how far off a proof is."""
        if self.small:
            return 1.0
        own, gap = self.parameters, max(self.incumbent.value - self.best_bound(), 1e-9)
        near = own.proof_in_reach * self.primal.leg / gap if gap < np.inf else 0.0
        return min(1.0, max(near**2, 0.7 * own.small / self.customers, own.least_for_bounds))

    def for_plans(self) -> float:
        """Under a time limit they get their share in one run at the end, which does more good."""
        own, value = self.parameters, self.incumbent.value
        least, gap = own.least_for_plans * self.primal.promise, value - self.best_bound()
        if self.small and gap < value - self.early.bound:
            # Once the tree has the better bound, a wide gap is often the plan's fault.
            least *= min(max(gap / (self.primal.leg + 1e-9), 1), own.proof_in_reach)
        if self.budget.has_time_limit and self.incumbent.plan is not None:
            return least
        return max(least, 1 - self.for_proof())
