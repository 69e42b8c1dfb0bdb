"""The steps that raise the early bound while it is better than a node's. They change no node."""

from tdvrp.solver.bounding.early import EarlyBound
from tdvrp.solver.search.branch_and_price import BranchAndPrice, Step
from tdvrp.solver.search.state import NodeState


class InterpolateDuals(Step):
    """Now and then, and before every exact pass, which may outlast the solve."""

    def __init__(self, search: BranchAndPrice, early: EarlyBound) -> None:
        super().__init__(search)
        self._early, self._next = early, 0.0  # in work

    def is_due(self, state: NodeState) -> bool:
        node, last, work = state.node, state.round.last, self.budget.work
        stuck = (
            work > self.parameters.early_bounds.interpolation_after
            and node.bound < self._early.bound
        )
        if not stuck or last is None or self.incumbent.plan is None:
            return False
        # The duals must hold for all plans.
        on_cuts = len(last.duals.penalties) + len(last.duals.late)
        general = node.counts == self.search.fleet.counts and not on_cuts
        return general and (last.before_exact_pass or work > self._next)

    def run(self, state: NodeState) -> None:
        budget, own, again = self.budget, self.parameters.early_bounds, True
        while again:
            before = budget.work
            with budget.timing("pricing"):
                rose = self._early.interpolate(state.duals)
            again = rose and bool(state.round.last and state.round.last.before_exact_pass)
            self._next = budget.work + max(
                own.rest * (budget.work - before), own.least_rest * before
            )


class AscendLagrangian(Step):
    def __init__(self, search: BranchAndPrice, early: EarlyBound) -> None:
        super().__init__(search)
        small = self.parameters.heuristics.is_small(search.fleet.size - 1)
        self._early, self._share = (
            early,
            self.parameters.early_bounds.lagrangian_share / (4 if small else 1),
        )

    def is_due(self, state: NodeState) -> bool:
        early, work = self._early, self.budget.work - self.parameters.early_bounds.lagrangian_after
        leads = state.node.bound < early.lagrangian.bound == early.bound
        return leads and early.spent < self._share * work

    def run(self, state: NodeState) -> None:
        self._early.ascend()
