"""The exact method, followed by a second search whose proof a simple verifier can follow."""

import math
from typing import Any, NamedTuple

import numpy as np

from tdvrp.model.result import Status
from tdvrp.solver.methods.exact import ExactMethod
from tdvrp.solver.methods.method import Outcome, Plan, Task
from tdvrp.solver.resumable import State
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.routes.incumbent import Incumbent, Judge
from tdvrp.solver.search.branch_and_price import BranchAndPrice
from tdvrp.solver.search.node import Decision
from tdvrp.solver.search.steps.closing import Prune, Suspend
from tdvrp.solver.search.steps.cutting import SeparateCuts
from tdvrp.solver.search.steps.generation import GenerateColumns
from tdvrp.solver.search.steps.recording import Decisions, Evidence, RecordDuals, preorder
from tdvrp.solver.search.steps.splitting import Branch

RESERVE = 0.02  # in ticks: kept in hand at each leaf, for rounding its duals
MAX_DUAL = 2**46  # the verifier takes a little more
# The verifier knows the plainest bound, ng-memory on nodes, and branching on arcs.
VERIFIABLE = {
    "pricing.distinct_ends": False,
    "interior_point.enabled": False,
    "cuts.ng_on_nodes_below": math.inf,
    "branching.arcs_only": True,
    "branching.on_returns": False,
    "branching.fleet_first": False,
}


class Proof(NamedTuple):
    bound: float  # in ticks; infinite if there is no plan
    scale: int
    tree: list[dict[str, Any]]


NO_PROOF = Proof(0.0, 1, [{}])


class CertifiedMethod:
    """The second search knows the optimum, and uses only cuts and branching."""

    def __init__(self, task: Task, judge: Judge | None) -> None:
        self._first = ExactMethod(task, judge)
        self._first_finished = False
        self._task, self._fleet = task, task.fleet.without_spare_capacity()
        self._incumbent = Incumbent(self._fleet, judge=judge, reserve=RESERVE)
        self._search: BranchAndPrice | None = None
        self._evidence: dict[Decisions, Evidence] = {}
        self._earlier: State | None = None  # of the second search

    def state(self) -> State:
        """That of the exact method, which can go on from it, with one more part."""
        own, search = self._earlier, self._search
        if search and search.tree.begun:
            own = {"search": search.state(), "nodes": search.open_nodes}
            own |= {"incumbent": self._incumbent.state(), "evidence": dict(self._evidence)}
        return self._first.state() | {"second search": own}

    def restore(self, state: State) -> None:
        self._first.restore(state)
        self._earlier = state.get("second search")
        if self._earlier:
            self._incumbent.restore(self._earlier["incumbent"])
            self._evidence = dict(self._earlier["evidence"])

    def search(self, start: Routes) -> None:
        (_, backend, parameters, budget, *_), incumbent = self._task, self._incumbent
        with budget.share_of_time(lambda: 0.5):
            self._first.search(start)
            self._first_finished = True
        if self._first.plan:
            incumbent.offer(self._first.plan.routes)
        parts = self._fleet, incumbent, backend, parameters.overridden(VERIFIABLE), budget
        self._search = search = BranchAndPrice(*parts, incumbent.plan)
        rest = (step(search) for step in (Prune, SeparateCuts, Suspend, Branch))
        search.steps = [GenerateColumns(search), RecordDuals(search, self._evidence), *rest]
        if self._earlier:
            search.restore(self._earlier["search"])
        search.run(self._earlier["nodes"] if self._earlier else [search.root()])

    @property
    def plan(self) -> Plan | None:
        first, second = self._first.plan, self._incumbent
        better = second.plan and (first is None or second.value < first.routes.costs.sum() - 0.5)
        return Plan(second.plan) if second.plan and better else first

    @property
    def bound(self) -> float:
        own = self._search.tree.bound if self._search else -np.inf
        if self._earlier:
            own = max(own, min((node.bound for node in self._earlier["nodes"]), default=np.inf))
        return max(min(own, self._incumbent.value), self._first.bound)

    def outcome(self, stopped: Status | None) -> Outcome:
        if stopped == "interrupted":
            return Outcome(stopped)
        if self._first_finished:
            return self._first.outcome(None)
        if stopped:
            return self._first.outcome(stopped)
        return Outcome("optimal" if self.plan else "infeasible")

    def proof(self) -> Proof:
        entries = preorder(self._evidence)
        if any(entry is None for entry in entries):
            return NO_PROOF
        leaves = [entry for entry in entries if isinstance(entry, Evidence)]
        largest = max(self._fleet.greatest_route, 1, *(np.abs(leaf.duals).max() for leaf in leaves))
        scale = 2 ** int(np.clip(math.log2(MAX_DUAL / largest), 0, 24))
        bound = min(leaf.bound for leaf in leaves) - RESERVE / 2
        tree = [e.leaf(scale) if isinstance(e, Evidence) else _split(e) for e in entries if e]
        if self.plan is None and bound > self._fleet.greatest_plan:
            return Proof(np.inf, scale, tree)
        return Proof(max(0, math.ceil(bound)), scale, tree)


def _split(decision: Decision) -> dict[str, Any]:
    """As docs/certificates.md has it."""
    if decision.kind == "count":
        return {"vehicles": decision.subject[1]}
    return {"arc": decision.subject}
