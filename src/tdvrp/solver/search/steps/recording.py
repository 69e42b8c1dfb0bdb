"""What a certificate needs of a search: its tree, and at each leaf the duals of its bound."""

from typing import Any, NamedTuple

import numpy as np

from tdvrp.solver.jit import Array
from tdvrp.solver.master.cuts.capacity import CapacityCut
from tdvrp.solver.master.cuts.subset_rows import SubsetRow
from tdvrp.solver.master.restricted import Cut
from tdvrp.solver.pricing.passes import Relaxation
from tdvrp.solver.search.branch_and_price import BranchAndPrice, Step
from tdvrp.solver.search.node import Decision
from tdvrp.solver.search.state import NodeState

Decisions = tuple[Decision, ...]  # from the root to a node


class Evidence(NamedTuple):
    """The duals of an exact pass, and the routes that it priced."""

    bound: float
    duals: Array  # of the master's rows
    cuts: list[Cut]
    relaxation: Relaxation

    def leaf(self, scale: int) -> dict[str, Any]:
        """As docs/certificates.md has it. The fleet's dual is left for the verifier to find."""
        size = len(self.relaxation.memory)
        duals = [round(dual * scale) for dual in self.duals.tolist()]
        cuts = [(cut, abs(d)) for cut, d in zip(self.cuts, duals[size + 1 :], strict=True) if d]
        return {
            "duals": duals[1:size],
            "capacity_cuts": [
                {
                    "customers": np.flatnonzero(cut.inside).tolist(),
                    "vehicles": cut.vehicles,
                    "dual": d,
                }
                for cut, d in cuts
                if isinstance(cut, CapacityCut)
            ],
            "subset_rows": [
                {
                    "customers": cut.members,
                    "pairs": cut.limit,
                    "arcs": cut.memory.tolist(),
                    "dual": d,
                }
                for cut, d in cuts
                if isinstance(cut, SubsetRow) and cut.memory is not None
            ],
            "memory": [row[row > 0].tolist() for row in self.relaxation.memory[1:]],
            "loads": self.relaxation.loads,
            "stops": self.relaxation.stops,
        }


class RecordDuals(Step):
    """Watches the search. It needs one vehicle type, and branching on its count or on arcs."""

    def __init__(self, search: BranchAndPrice, evidence: dict[Decisions, Evidence]) -> None:
        super().__init__(search)
        self._evidence = evidence

    def is_due(self, state: NodeState) -> bool:
        """When a pass has given the node its bound."""
        known = self._evidence.get(state.node.decisions)
        best = state.duals_bound >= state.node.bound and state.duals_bound > -np.inf
        return best and (known is None or state.duals_bound > known.bound)

    def run(self, state: NodeState) -> None:
        (pricer,) = self.search.subproblems.pricers
        parts = state.duals.rows, state.master.cuts, pricer.passes.relaxation()
        self._evidence[state.node.decisions] = Evidence(state.duals_bound, *parts)


def preorder(evidence: dict[Decisions, Evidence]) -> list[Decision | Evidence | None]:
    """Each node's split or, for a leaf, its evidence, which may be that of an ancestor."""
    splits = {branch[:k]: branch[k] for branch in evidence for k in range(len(branch))}
    entries: list[Decision | Evidence | None] = []
    stack: list[tuple[Decisions, Evidence | None]] = [((), None)]
    while stack:
        branch, inherited = stack.pop()
        own, split = evidence.get(branch, inherited), splits.get(branch)
        entries.append(split or own)
        if split:
            stack += [((*branch, split._replace(child=k)), own) for k in (1, 0)]
    return entries
