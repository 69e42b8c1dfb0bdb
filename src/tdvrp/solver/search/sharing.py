"""How the exact method shares its work among plans, the first bounds and the tree."""

from collections.abc import Callable, Iterator

import numpy as np

from tdvrp.model.limits import MAX_USUALLY_PROVEN
from tdvrp.solver.bounding.early import EarlyBound
from tdvrp.solver.budget import Budget
from tdvrp.solver.master.prices import Prices
from tdvrp.solver.master.restricted import Master
from tdvrp.solver.pricing.reserve import pricer_for
from tdvrp.solver.routes.incumbent import Incumbent
from tdvrp.solver.routes.network import Network
from tdvrp.solver.search.blend import Blend
from tdvrp.solver.search.generation import Between
from tdvrp.solver.search.node import Node
from tdvrp.solver.search.primal import Primal
from tdvrp.solver.settings import Settings

SMALL = MAX_USUALLY_PROVEN  # with so many customers or fewer, a proof is always pursued
REACH = 2.5  # in legs: and with more, if the gap is no wider
PLANS, BOUNDS = 0.06, 0.12  # the least shares
# While the tree has no better bound, the early one gets this share of the work after the first,
# or a quarter of it in a small case.
EARLY, EARLY_AFTER = 0.2, 5e7
BLEND_AFTER = 3e8  # in work. Most roots have a bound of their own by then
REST, LEAST_REST = 2, 0.15  # after a blend: beside its own work, and beside all work before it


class Sharing(Between):
    def __init__(
        self,
        network: Network,
        incumbent: Incumbent,
        primal: Primal,
        settings: Settings,
        budget: Budget,
        bound: Callable[[], float],
    ) -> None:
        self._network, self._customers = network, network.size - 1
        self._settings = settings
        self._incumbent = incumbent
        self._primal = primal
        self._budget = budget
        self._best_bound = bound
        self._early = EarlyBound(network, budget)
        self._stages: Iterator[None] | None = None
        self._spent = 0.0  # on those stages
        self._blend: Blend | None = None
        self._next_blend = 0.0  # in work

    @property
    def bound(self) -> float:
        return max(self._early.bound, self._blend.bound if self._blend else -np.inf)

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

    def after_pass(self, node: Node, prices: Prices) -> None:
        if self._budget.work > self._next_blend:
            self._try_blend(node, prices)
        self._share_out(node, None)

    def before_exact_pass(self, node: Node, prices: Prices) -> None:
        """That pass may outlast the solve."""
        while self._try_blend(node, prices):
            pass

    def after_round(self, node: Node, master: Master) -> None:
        if node.bound <= self._incumbent.cutoff:
            self._share_out(node, master)

    def _share_out(self, node: Node, solved: Master | None) -> None:
        budget, early = self._budget, EARLY / (4 if self._customers <= SMALL else 1)
        leads = node.bound < self._early.bound == self.bound
        if leads and self._spent < early * (budget.work - EARLY_AFTER):
            self._stage()
        if self._incumbent.only_ties_above(max(node.bound, self.bound)):
            return
        if solved:
            self._primal.round(*solved.support())
        self._primal.improve(self._for_plans())

    def _try_blend(self, node: Node, prices: Prices) -> bool:
        """Whether that raised the bound."""
        network, budget, plan = self._network, self._budget, self._incumbent.plan
        before = budget.work
        stuck = self._customers > SMALL and before > BLEND_AFTER and node.bound < self.bound
        general = node.fleet == (network.fewest_vehicles, network.vehicles)
        if plan is None or not stuck or not general or len(prices.penalties):
            return False
        with budget.timing("pricing"):
            if self._blend is None:
                if (safe := self._early.safe_prices()) is None:
                    return False
                self._blend = Blend(pricer_for(network, self._settings, budget, plan=plan), safe)
            rose = self._blend.advance(prices, self.bound, self._incumbent.value, before)
        self._next_blend = budget.work + max(REST * (budget.work - before), LEAST_REST * before)
        return rose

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
