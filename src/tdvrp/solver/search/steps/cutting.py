"""A round of cuts and of ng-memory, with as much memory as pricing can bear."""

import numpy as np

from tdvrp.solver.master import separation
from tdvrp.solver.search.branch_and_price import BranchAndPrice, Step
from tdvrp.solver.search.node import Rounds
from tdvrp.solver.search.state import NodeState
from tdvrp.solver.search.steps.fleet_first import split_on_vehicles
from tdvrp.solver.search.steps.returns import split_on_returns


class SeparateCuts(Step):
    """If it cuts off the master's solution a new round begins, and otherwise branching is due."""

    REMEMBERS = ("_lightest",)

    def __init__(self, search: BranchAndPrice) -> None:
        super().__init__(search)
        self._lightest = np.inf  # the least strain on pricing so far

    def is_due(self, state: NodeState) -> bool:
        return state.round.converged and not state.node.rounds.finished

    def run(self, state: NodeState) -> None:
        search, node, master = self.search, state.node, state.master
        node.rounds = self._with_this_round(state)
        if node.rounds.finished or not self._strengthen(state):
            node.rounds = node.rounds._replace(finished=True)
            return
        master.move_box(search.box_radius(node) / 2, node.customer_duals)
        master.keep_routes(search.usable(node, master.routes))
        state.next_round()

    def _with_this_round(self, state: NodeState) -> Rounds:
        """A round that gained little is a stall, and cuts have tailed off after a few."""
        node, master, rounds = state.node, state.master, state.node.rounds
        cuts, branching = self.parameters.cuts, self.parameters.branching
        gain, gap = master.objective - rounds.objective, self.search.cutoff(node) - master.objective
        stall = cuts.stall if node.enumerated is None else cuts.enumerated_stall
        stalls = rounds.stalls + int(gain < stall * gap)
        # Branching on a number of routes then does more than cuts.
        below = np.inf if gain < branching.slow_round * gap else branching.few_vehicles
        on_vehicles = rounds.done > 1 and split_on_vehicles(self.search, state, below)
        finished = stalls >= cuts.stalls or on_vehicles or split_on_returns(self.search, state)
        return Rounds(rounds.done, stalls, master.objective, bool(finished))

    def _strengthen(self, state: NodeState) -> bool:
        """False if nothing cuts off the master's solution."""
        master, fleet, subproblems = state.master, self.search.fleet, self.search.subproblems
        cuts, budget, labelled = self.parameters.cuts, self.budget, state.node.enumerated is None
        work, routes = subproblems.strain, master.support()[0]
        self._lightest = min(self._lightest, work or np.inf)
        on_nodes = work < cuts.ng_on_nodes_below or len(routes) <= cuts.few_routes
        changed = labelled and subproblems.forbid_cycles(routes, on_nodes)
        if cuts.capacity_cuts:
            changed |= separation.add_capacity_cuts(master, fleet, budget, cuts.tabu_steps)
        if cuts.subset_row_cuts and not labelled:
            changed |= separation.add_subset_rows(master, fleet, budget, "all")
        elif cuts.subset_row_cuts and work < cuts.no_cuts_above:
            bearable = cuts.cuts_on_nodes_below
            if master.cuts:
                bearable = float(np.clip(cuts.harmless * self._lightest, bearable, 8 * bearable))
            on_nodes = cuts.node_memory and work < bearable
            changed |= separation.add_subset_rows(
                master, fleet, budget, "nodes" if on_nodes else "arcs"
            )
        return changed
