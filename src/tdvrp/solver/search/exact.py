"""The exact method: branch-cut-and-price, and what it has proven at any moment."""

from dataclasses import replace

import numpy as np

from tdvrp.model.result import Status
from tdvrp.solver.budget import Budget
from tdvrp.solver.crew import Crew
from tdvrp.solver.jit import Array
from tdvrp.solver.master.lp import Factory
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.routes.incumbent import Incumbent, Judge
from tdvrp.solver.routes.network import Network
from tdvrp.solver.search.exhaustion import AllListed, Exhaustion
from tdvrp.solver.search.expansion import Expansion
from tdvrp.solver.search.generation import Between
from tdvrp.solver.search.late import late_bounds
from tdvrp.solver.search.method import Outcome, Plan
from tdvrp.solver.search.node import Node
from tdvrp.solver.search.primal import Primal
from tdvrp.solver.search.sharing import Sharing
from tdvrp.solver.search.tree import Tree
from tdvrp.solver.settings import Settings


class ExactMethod:
    def __init__(
        self,
        network: Network,
        backend: Factory,
        settings: Settings,
        budget: Budget,
        judge: Judge | None,
    ) -> None:
        self._has_ties = settings.ties and network.has_ties
        if judge:
            # A listing lets one route stand for others, and the judge may reject that very one.
            settings = replace(settings, enumeration=False, ties=False)
        self._network = network.without_spare_capacity() if settings.drop_load else network
        self._backend = backend
        self._settings = settings
        self._budget = budget
        self._incumbent = Incumbent(
            self._network, settings.ties and network.has_ties, judge, budget
        )
        self._crew = Crew(budget, settings.threads)
        self._tree: Tree[Node] | None = None
        self._sharing: Sharing | None = None
        self._floor = -np.inf  # the bound that the tree begins with

    def search(self, start: Array) -> None:
        with self._crew:
            self._search(start)

    def _search(self, start: Array) -> None:
        network, incumbent, budget = self._network, self._incumbent, self._budget
        budget.check_overdue()
        incumbent.consider(start)
        if not self._settings.local_search:
            self._prove(None, Between())
            return
        with Primal(
            network, incumbent, self._backend, budget, self._settings.seed, self._crew
        ) as primal:
            self._sharing = sharing = Sharing(
                network, incumbent, primal, self._settings, budget, lambda: self.bound
            )
            first = primal.first(start)
            with budget.share_of_time(sharing.for_proof):
                sharing.before_tree()
                self._prove(first, sharing)
                return
            budget.check()
            primal.use_up_time()

    def _prove(self, first: Routes | None, between: Between) -> None:
        incumbent, settings = self._incumbent, self._settings
        if self._sharing and self._sharing.bound > incumbent.cutoff:
            return
        plan = incumbent.plan or first
        network = self._network.for_plans_up_to(incumbent.cutoff)
        parts = self._backend, settings, self._budget
        for bound in late_bounds(network, incumbent.plan, *parts) if incumbent.plan else ():
            self._floor = max(self._floor, bound)
            if bound > incumbent.cutoff:
                return
        between = Exhaustion(between, network, incumbent, settings, self._budget, self._crew)
        nodes = Expansion(network, incumbent, *parts, plan, between, self._crew)
        try:
            self._grow_tree(nodes, nodes.root)
        except AllListed as listed:
            self._floor = max(self._floor, self.bound)
            self._grow_tree(nodes, nodes.root_with(listed.routes))

    def _grow_tree(self, nodes: Expansion, root: Node) -> None:
        root.bound = self._floor
        self._tree = Tree(root, nodes.expand, lambda: self._incumbent.cutoff)
        self._tree.search()

    @property
    def plan(self) -> Plan | None:
        return None if self._incumbent.plan is None else Plan(self._incumbent.plan)

    @property
    def bound(self) -> float:
        bounds = (part.bound for part in (self._tree, self._sharing) if part)
        return min(max([self._floor, *bounds]), self._incumbent.value)

    def outcome(self, stopped: Status | None) -> Outcome:
        incumbent = self._incumbent
        if incumbent.plan is None:
            return Outcome(stopped or "infeasible")
        if stopped == "interrupted" or (stopped and not incumbent.only_ties_above(self.bound)):
            return Outcome(stopped)
        greatest = incumbent.greatest_waiting if self._has_ties else None
        return Outcome(
            "optimal", greatest, incumbent.ties and incumbent.ties_complete and not stopped
        )
