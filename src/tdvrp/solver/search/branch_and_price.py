"""Branch-cut-and-price: a tree of nodes, each of which goes through a list of steps."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.master.lp import Factory, for_master
from tdvrp.solver.master.restricted import Box, Master
from tdvrp.solver.parameters import Parameters
from tdvrp.solver.pricing.subproblems import Subproblems
from tdvrp.solver.resumable import Resumable, State
from tdvrp.solver.routes.batch import Routes, joined, pad
from tdvrp.solver.routes.evaluation import priced
from tdvrp.solver.routes.fleet import Fleet
from tdvrp.solver.routes.incumbent import Incumbent
from tdvrp.solver.search.node import Node, WarmStart
from tdvrp.solver.search.state import NodeState
from tdvrp.solver.search.tree import Tree
from tdvrp.solver.workers import Workers


class Step(Resumable, ABC):
    """One thing that may be done at a node. The same object serves every node of the search."""

    def __init__(self, search: "BranchAndPrice") -> None:
        self.search = search
        self.incumbent, self.parameters = search.incumbent, search.parameters
        self.budget = search.budget

    @abstractmethod
    def is_due(self, state: NodeState) -> bool:
        """It is asked around every pass of pricing, so it must be quick and change nothing."""

    @abstractmethod
    def run(self, state: NodeState) -> list[Node] | None:
        """None goes on with the node. A list takes its place, so an empty one closes it."""

    def wants_bound(self, state: NodeState, objective: float) -> bool:
        """Whether it would be due if a master of this value were proven by an exact pass.

        A round that no step wants proven ends with the heuristic passes, and has no bound.
        """
        return False

    def gap(self, state: NodeState) -> float:
        """No route of a wanted plan has a higher reduced cost at the last duals.

        A plan costs at least their bound plus the reduced cost of any one of its routes.
        """
        return self.search.cutoff(state.node) - state.duals_bound


class BranchAndPrice(Resumable):
    """It holds what all steps use, and knows none of them. Its owner fills `steps`.

    The master starts from the `first` routes, which need not be a plan.
    """

    REMEMBERS = ("leg", "_shares", "subproblems")

    def __init__(
        self,
        fleet: Fleet,
        incumbent: Incumbent,
        backend: Factory,
        parameters: Parameters,
        budget: Budget,
        first: Routes | None = None,
        workers: Workers | None = None,
    ) -> None:
        self.fleet, self.incumbent, self.backend = fleet, incumbent, backend
        self.parameters, self.budget, self.workers = parameters, budget, workers or Workers(budget)
        self.steps: list[Step] = []
        self.tree: Tree[Node] = Tree(lambda: incumbent.cutoff)
        # What has become of the node that was taken: its open descendants, and the one in hand.
        self._turn: list[Node] = []
        self._state: NodeState | None = None
        self.others_bound = np.inf  # the least of the nodes that waited when the turn began
        self.turn_ends = np.inf  # in work: the node is put back at its next chance
        self.subproblems = Subproblems(fleet, parameters.pricing, budget, self.workers, first)
        self._singles = _single_customer_routes(fleet, budget)
        first = self._singles if first is None else first
        # The best plan has its exact costs, and the master must have those that pricing gives.
        self._first = fleet.priced(first, budget) if fleet.underestimated else first
        self._shares, self.leg = _cost_shares(fleet, self._first)

    def run(self, nodes: list[Node]) -> None:
        self.tree.search(nodes, lambda node: self.take_turn(node, self.tree.others_bound))

    @property
    def open_nodes(self) -> list[Node]:
        """At any moment, another search could go on from these and the incumbent."""
        return self.tree.waiting + (self.left_of_turn or self.tree.taken)

    @property
    def left_of_turn(self) -> list[Node]:
        state = self._state
        return [
            state.as_it_stands(self.fleet) if state and state.node is node else node
            for node in self._turn
        ]

    def least_bound(self) -> float:
        """Of the nodes that it knows of during a turn."""
        return min([self.others_bound, *(node.bound for node in self._turn)])

    def state(self) -> State:
        """What it has learnt that holds for all nodes."""
        return super().state() | {type(step).__name__: step.state() for step in self.steps}

    def restore(self, state: State) -> None:
        super().restore(state)
        for step in self.steps:
            step.restore(state[type(step).__name__])

    def root(self, bound: float = -np.inf) -> Node:
        limits = tuple(each.limits for each in self.fleet)
        routes, fleet = self._singles + self._first, self.fleet
        vehicles = len(self.incumbent.plan) if self.incumbent.plan else fleet.counts[0][0]
        share = fleet.fixed_cost * vehicles / (fleet.size - 1)
        leg = self.leg + self.parameters.branching.fixed_cost_in_leg * share
        root = Node(bound, fleet.counts, limits, routes, [], self._shares + share, leg)
        return self.rescaled(root)

    def rescaled(self, node: Node) -> Node:
        """Where no vehicle can be saved, the dual of their count pays the fixed cost.

        The customers' duals then move on the scale of driving, and not on that of a vehicle.
        """
        plan, fixed = self.incumbent.plan, self.fleet.fixed_cost
        settled = plan and len(node.counts) == 1 and node.counts[0][0] >= len(plan)
        if not settled or node.leg == self.leg:
            return node
        duals = np.concatenate([[0.0], self._shares, [fixed]])
        start = WarmStart((node.warm_start or node).routes, duals, (), -np.inf)
        return replace(node, leg=self.leg, customer_duals=self._shares, warm_start=start)

    def cutoff(self, node: Node) -> float:
        """No wanted plan of the node costs more. With few vehicles, that is less than elsewhere."""
        if not self.parameters.branching.fleet_first:
            return self.incumbent.cutoff
        return min(self.incumbent.cutoff, self.fleet.greatest_plan_with(node.counts[0][1]) + 1)

    def process(self, node: Node) -> list[Node]:
        """Go through the steps, again and again, until one of them ends the node's turn."""
        self.budget.statistics.nodes += not node.rounds.done
        state = NodeState(node, self.new_master(node))
        if any(node is own for own in self._turn[-1:]):
            self._state = state
        while True:
            for step in self.steps:
                if step.is_due(state) and (successors := step.run(state)) is not None:
                    return successors

    def dive(self, nodes: list[Node], end: float = np.inf) -> list[Node]:
        """Search depth first for a while, and return the nodes that are left."""
        end = min(end, (1 + self.parameters.branching.dive) * self.budget.work)
        while nodes and self.budget.work < end:
            nodes[-1:] = self.process(nodes[-1]) if nodes[-1].bound <= self.incumbent.cutoff else []
        return nodes

    def new_master(self, node: Node) -> Master:
        fleet, simplex = self.fleet, self.parameters.simplex
        just_enumerated = node.enumerated is not None and node.warm_start is None
        radius = simplex.enumerated_radius * node.leg if just_enumerated else self.box_radius(node)
        box = Box(node.customer_duals, radius, fleet.fixed_cost)
        program = for_master(self.backend, fleet.size)
        master = Master(
            program, self.budget, node.counts, box, simplex.max_columns, fleet.cost_unit
        )
        master.add_cuts(node.cuts)
        master.add_routes(node.routes[self.usable(node, node.routes)])
        return master

    def usable(self, node: Node, routes: Routes) -> Array:
        """Which routes keep to the node's arcs and to the ng-memory."""
        return routes.within(node.arcs) & self.subproblems.allows(routes)

    def is_stabilised(self, node: Node) -> bool:
        return node.enumerated is None and self.parameters.simplex.stabilisation

    def box_radius(self, node: Node) -> float:
        if self.is_stabilised(node):
            return self.parameters.simplex.box_radius * node.leg
        return self.fleet.greatest_route + 1

    def take_turn(self, node: Node, others_bound: float, work: float = np.inf) -> list[Node]:
        """Process the node, for about so much work at most, and return what is left of it.

        The children of a node with enumerated routes go first for a while. They need no labelling,
        and a better plan found there spares the others much of theirs.
        """
        self._turn, self.others_bound = [node], others_bound
        self.turn_ends = self.budget.work + work
        if node.pricing:
            self.subproblems.restore(node.pricing)
            node.pricing = None
        self._turn, self._state = self.process(node), None
        if node.enumerated is not None and others_bound < np.inf:
            self.dive(self._turn, self.turn_ends)
        successors, self._turn, self._state = self._turn, [], None
        return successors


def _single_customer_routes(fleet: Fleet, budget: Budget) -> Routes:
    stops = pad((k,) for k in range(1, fleet.size))
    routes = joined(priced(each, stops, budget) for each in fleet)
    return routes[np.isfinite(routes.costs)]


def _cost_shares(fleet: Fleet, routes: Routes) -> tuple[Array, float]:
    """A first guess at the customers' duals, from the cost of routes, and the cost of a leg."""
    least = [each.costs.least_costs(each.quickest) for each in fleet]
    shares, legs = fleet.types[0].costs.service_costs, [1.0]
    for path, cost, k in zip(routes.paths(), routes.costs, routes.types, strict=True):
        stops, variable = np.array([0, *path, 0]), cost - fleet.types[k].roads.rates.fixed
        arcs, inner = least[k][stops[:-1], stops[1:]], stops[1:-1]
        shares[inner] += np.minimum(arcs[:-1], arcs[1:]) / 2 + (arcs[:-1] + arcs[1:]) / 4
        shares[inner] += (variable - shares[inner].sum()) / len(path)
        legs.extend(arcs)
    return shares[1:], float(np.mean(legs))
