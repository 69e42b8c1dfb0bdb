"""Column generation at a node: at interior duals, and then at the simplex's if need be."""

import logging
from collections.abc import Generator
from functools import partial

import numpy as np

from tdvrp.solver.jit import Array
from tdvrp.solver.master.column_generation import (
    DualSource,
    Iteration,
    Pricing,
    generate_columns,
    run_to_end,
)
from tdvrp.solver.master.interior_duals import InteriorDuals
from tdvrp.solver.master.interior_master import InteriorMaster
from tdvrp.solver.master.restricted import ZERO
from tdvrp.solver.master.simplex_duals import SimplexDuals
from tdvrp.solver.master.stages import StageSchedule
from tdvrp.solver.pricing.inspection import Inspection
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.search.branch_and_price import BranchAndPrice, Step
from tdvrp.solver.search.node import WarmStart
from tdvrp.solver.search.state import NodeState

log = logging.getLogger(__name__)

Iterations = Generator[Iteration, None, Iteration]


class GenerateColumns(Step):
    """One pass of pricing at a time, so that the steps after it can act between passes."""

    REMEMBERS = ("_schedule",)

    def __init__(self, search: BranchAndPrice) -> None:
        super().__init__(search)
        stages = search.subproblems.stages
        self._schedule = StageSchedule(stages, self.parameters.stages, self.budget)

    def is_due(self, state: NodeState) -> bool:
        return not state.round.converged

    def run(self, state: NodeState) -> None:
        node, this = state.node, state.round
        if this.iterations is None:
            node.rounds = node.rounds._replace(done=node.rounds.done + 1)
            this.iterations = self._solve(state)
        try:
            this.last = next(this.iterations)
        except StopIteration as end:
            this.last, this.converged = end.value, True
            self._log(state)
        node.bound = max(node.bound, state.duals_bound)

    def wants_bound(self, state: NodeState, objective: float) -> bool:
        simplex, subproblems = self.parameters.simplex, self.search.subproblems
        easy = subproblems.exact_work < simplex.easy_pass and not subproblems.costly
        in_turn = state.node.rounds.done % simplex.proving_round == 0
        return easy or in_turn or self._bound_lags(state, objective)

    def _bound_lags(self, state: NodeState, objective: float) -> bool:
        """Whether the exact pass would halve a large instance's gap before the first cuts.

        They may put that pass out of reach, and the solve then ends with the bound that it has.
        """
        search, node = self.search, state.node
        large = not self.parameters.heuristics.is_small(search.fleet.size - 1)
        halves = objective - node.bound > search.cutoff(node) - objective
        return large and halves and not state.master.cuts

    def _solve(self, state: NodeState) -> Iterations:
        search, node, master = self.search, state.node, state.master
        interior = self.parameters.interior_point
        for refinement in interior.refinements if self._suits_interior_duals(state) else ():
            last = yield from self._at_interior_duals(state, refinement)
            gap = self.search.cutoff(state.node) - last.duals.objective
            close = master.objective - last.duals.objective < interior.left_over * gap
            needless = last.bound > -np.inf or not self._is_worth_proving(state, master.objective)
            if last.bound > self.search.cutoff(state.node) or (
                master.artificial < ZERO and close and needless
            ):
                return last
            find_vertex(search, state)
            if gap < refinement * interior.narrow_gap * node.leg:
                break
        pricing: Pricing = search.subproblems.within(node.limits)
        if node.enumerated is not None:
            pricing = Inspection(node.enumerated, len(search.fleet), self.budget)
        parts = (
            pricing.stages,
            self.parameters.simplex,
            self.budget,
            self.incumbent,
            partial(search.cutoff, node),
        )
        source = SimplexDuals(master, *parts, smoothed=search.is_stabilised(node))
        last = yield from self._generate(state, source, pricing)
        _remember(state, master.row_duals, (node.warm_start or master).routes)
        return last

    def _generate(self, state: NodeState, source: DualSource, pricing: Pricing) -> Iterations:
        wanted = partial(self._is_worth_proving, state)
        return generate_columns(
            source, pricing, self.budget, partial(self.search.cutoff, state.node), wanted
        )

    def _is_worth_proving(self, state: NodeState, objective: float) -> bool:
        """Cuts can be found without the exact pass. Fixing, closing and branching cannot."""
        return any(step.wants_bound(state, objective) for step in self.search.steps)

    def _suits_interior_duals(self, state: NodeState) -> bool:
        search = self.search
        if not self.parameters.interior_point.enabled:
            return False
        return search.is_stabilised(state.node) and search.subproblems.suit_interior_duals

    def _at_interior_duals(self, state: NodeState, refinement: float) -> Iterations:
        """Generate routes, and then give the master a solution over them."""
        search, master, parameters = self.search, state.master, self.parameters.interior_point
        interior, objective = self._interior_master(state)
        distance = (
            parameters.expected_rise * (self.search.cutoff(state.node) - objective) / refinement
        )
        node, cutoff = state.node, partial(search.cutoff, state.node)
        parts = self._schedule, cutoff, parameters, self.budget, node.leg
        source = InteriorDuals(interior, *parts, distance, refinement)
        state.round.generating = interior
        last = yield from self._generate(state, source, search.subproblems.within(node.limits))
        state.round.generating = None
        # Where load is deferred, overloaded routes have steered the duals, and may go no further.
        interior.drop(search.subproblems.overloaded(interior.routes, interior.weights))
        _remember(state, last.duals.rows, interior.routes)
        if last.bound > self.search.cutoff(state.node):
            return last
        state.round.interior = interior
        many_rows = len(master.row_duals) > parameters.few_rows
        if many_rows and (estimate := interior.sharpened(node.leg)):
            master.assume(estimate)
            self.incumbent.offer(master.routes[master.weights > 0.5])
        else:
            _solve_by_simplex(search, state)
        return last

    def _interior_master(self, state: NodeState) -> tuple[InteriorMaster, float]:
        """Where the last column generation ended, and its objective there."""
        node, master = state.node, state.master
        start = node.warm_start or WarmStart(Routes.none(), np.zeros(master.first_cut), (), -np.inf)
        known = dict(zip(start.cuts, start.row_duals[master.first_cut :], strict=True))
        cuts = [known.get(cut, 0.0) for cut in master.cuts]
        row_duals = np.append(start.row_duals[: master.first_cut], cuts)
        row_duals[1 : master.size] = node.customer_duals
        routes = master.routes + start.routes[self.search.usable(node, start.routes)]
        return InteriorMaster(master, routes, row_duals, self.budget), start.objective

    def _log(self, state: NodeState) -> None:
        node, master, budget = state.node, state.master, self.budget
        if log.isEnabledFor(logging.DEBUG):
            log.debug(
                "%.2f s, node %d: bound %.2f, master %.2f with %.2f vehicles of %s, plan %.1f, "
                "%d cuts, %d arcs, enumerated routes: %s, after %s",
                *(budget.elapsed, budget.statistics.nodes, max(node.bound, state.duals_bound)),
                *(master.objective, master.weights.sum(), node.counts, self.incumbent.value),
                *(len(master.cuts), node.arcs.sum(), node.enumerated and len(node.enumerated)),
                " ".join(
                    f"{kind}{subject}:{child}" for kind, subject, child in node.decisions[-4:]
                ),
            )


def find_vertex(search: BranchAndPrice, state: NodeState) -> None:
    """Replace a solution that is only an interior estimate by the simplex's own."""
    if not state.master.solved:
        _solve_by_simplex(search, state)


def _solve_by_simplex(search: BranchAndPrice, state: NodeState) -> None:
    """Over the routes of the interior master, with no labelling."""
    node, master, interior = state.node, state.master, state.round.interior
    assert interior is not None
    heaviest = np.argsort(-interior.weights, kind="stable")[: 4 * len(master.row_duals)]
    master.keep_routes(master.weights > 0)
    master.add_routes(interior.routes[heaviest[: max(0, master.room - len(master.routes))]])
    master.move_box(node.leg, node.customer_duals)
    budget, cutoff = search.budget, partial(search.cutoff, node)
    source = SimplexDuals(master, 1, search.parameters.simplex, budget, search.incumbent, cutoff)
    pricing = Inspection(interior.routes, len(search.fleet), budget)
    run_to_end(generate_columns(source, pricing, budget, cutoff))
    master.move_box(search.box_radius(node) / 4, node.customer_duals)


def _remember(state: NodeState, row_duals: Array, routes: Routes) -> None:
    node, master = state.node, state.master
    node.customer_duals = row_duals[1 : master.size]
    objective = float(row_duals @ master.sides)
    node.warm_start = WarmStart(routes, row_duals, tuple(master.cuts), objective)
