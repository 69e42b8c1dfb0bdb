"""Where a route costs the time of its return: a first bound for a node, and its own split."""

import numpy as np

from tdvrp.solver.bounding.latest_customers import Region, is_suited, latest_customer_bounds
from tdvrp.solver.master.cuts.late_routes import LateRoutes
from tdvrp.solver.search.branch_and_price import BranchAndPrice, Step
from tdvrp.solver.search.branching import Split, on_returns
from tdvrp.solver.search.node import Node
from tdvrp.solver.search.state import NodeState
from tdvrp.solver.search.steps.fleet_first import decisive_count

# Without truncation, pricing lets a route that is back just at a row's time count as early, which
# weakens the bound. Round data bring many back at a whole tick, so those times lie off the ticks.
OFF_THE_TICK = 1 / np.pi


class BoundByLatestCustomers(Step):
    """Before the first round of the root, and of a node that a split on returns has made."""

    def is_due(self, state: NodeState) -> bool:
        node, plan = state.node, self.incumbent.plan
        if node.rounds.done or node.enumerated is not None or plan is None:
            return False
        first = all(decision.kind == "return" for decision in node.decisions[-1:])
        return first and is_suited(self.search.fleet, plan, self.parameters)

    def run(self, state: NodeState) -> list[Node] | None:
        search, node, plan = self.search, state.node, self.incumbent.plan
        assert plan is not None
        late = [cut for cut in node.cuts if isinstance(cut, LateRoutes)]
        region, parts = Region(node.counts, node.limits, late), (self.parameters, self.budget)
        for bound in latest_customer_bounds(search.fleet, region, plan, search.backend, *parts):
            node.bound = max(node.bound, bound)
            if node.bound > search.cutoff(node):
                return []
        return None


def split_on_returns(search: BranchAndPrice, state: NodeState) -> Split | None:
    """On a fractional number of routes that are still out at some time: see `on_returns`.

    Many routes can trade their returns at little cost, so it is only for a few. A node of smaller
    fleets has none, as it has no split on its vehicles.
    """
    own, fleet, node, master = search.parameters.branching, search.fleet, state.node, state.master
    if not (own.on_returns and fleet.costs_its_returns) or decisive_count(search, node) is not None:
        return None
    if master.weights.sum() >= own.few_vehicles:
        return None
    origin = fleet.fixed_cost - (0.0 if fleet.types[0].roads.truncate else OFF_THE_TICK)
    gap = search.cutoff(node) - master.objective
    return on_returns(master, search.incumbent.plan, origin, gap, own.least_stake)
