"""The exact method, followed by a second search whose proof a simple verifier can follow."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tdvrp.model.result import Status
from tdvrp.solver.budget import Budget
from tdvrp.solver.jit import Array
from tdvrp.solver.master.lp import Factory
from tdvrp.solver.routes.incumbent import Incumbent, Judge
from tdvrp.solver.routes.network import Network
from tdvrp.solver.search.evidence import Record
from tdvrp.solver.search.exact import ExactMethod
from tdvrp.solver.search.expansion import Expansion
from tdvrp.solver.search.generation import Between
from tdvrp.solver.search.method import Outcome, Plan
from tdvrp.solver.search.node import Node
from tdvrp.solver.search.tree import Tree
from tdvrp.solver.settings import Settings

MARGIN = 0.02  # in ticks: kept in hand at each leaf, for rounding its duals
MAX_DUAL = 2**46  # the verifier takes a little more


class Proof(NamedTuple):
    bound: float  # in ticks; infinite if there is no plan
    scale: int
    tree: list[dict[str, Any]]


class _WithMargin(Incumbent):
    @property
    def improving(self) -> float:
        return super().improving + MARGIN


class CertifiedMethod:
    """The second search knows the optimum, and uses only cuts and branching."""

    def __init__(
        self,
        network: Network,
        backend: Factory,
        settings: Settings,
        budget: Budget,
        judge: Judge | None,
    ) -> None:
        self._first = ExactMethod(network, backend, settings, budget, judge)
        self._first_finished = False
        self._network = network.without_spare_capacity()
        self._backend = backend
        self._settings = replace(settings, fixing=False, enumeration=False)
        self._budget = budget
        self._incumbent = _WithMargin(self._network, False, judge)
        self._tree: Tree[Node] | None = None
        self._root = Record()

    def search(self, start: Array) -> None:
        with self._budget.share_of_time(lambda: 0.5):
            self._first.search(start)
            self._first_finished = True
        incumbent, settings = self._incumbent, self._settings
        if self._first.plan:
            incumbent.offer(self._first.plan.routes)
        parts = self._network, incumbent, self._backend, settings, self._budget
        nodes = Expansion(*parts, incumbent.plan, Between())
        nodes.root.record = self._root
        self._tree = Tree(nodes.root, nodes.expand, lambda: incumbent.cutoff)
        self._tree.search()

    @property
    def plan(self) -> Plan | None:
        first, second = self._first.plan, self._incumbent
        better = second.plan and (first is None or second.value < first.routes.costs.sum() - 0.5)
        return Plan(second.plan) if second.plan and better else first

    @property
    def bound(self) -> float:
        own = -np.inf if self._tree is None else min(self._tree.bound, self._incumbent.value)
        return max(own, self._first.bound)

    def outcome(self, stopped: Status | None) -> Outcome:
        if stopped == "interrupted":
            return Outcome(stopped)
        if self._first_finished:
            return self._first.outcome(None)
        if stopped:
            return self._first.outcome(stopped)
        return Outcome("optimal" if self.plan else "infeasible")

    def proof(self) -> Proof:
        records = self._root.preorder()
        leaves = [record.evidence for record in records if not record.split]
        if not all(leaves):
            return Proof(0.0, 1, [{}])
        largest = max(np.abs(leaf.duals).max() for leaf in leaves if leaf)
        dearest = self._network.horizon + self._network.roads.vehicle_cost
        scale = 2 ** int(np.clip(math.log2(MAX_DUAL / max(largest, dearest, 1)), 0, 24))
        bound = min(leaf.bound for leaf in leaves if leaf) - MARGIN / 2
        tree = [r.split or (r.evidence.leaf(scale) if r.evidence else {}) for r in records]
        if self.plan is None and bound > self._network.vehicles * dearest:
            return Proof(np.inf, scale, tree)
        return Proof(max(0, math.ceil(bound)), scale, tree)
