"""What a certificate needs of a search: its tree, and at each leaf the duals of its bound."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from tdvrp.solver.jit import Array
from tdvrp.solver.master.cuts.capacity import CapacityCut
from tdvrp.solver.master.cuts.subset_rows import SubsetRow
from tdvrp.solver.master.restricted import Cut
from tdvrp.solver.pricing.passes import Relaxation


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


@dataclass
class Record:
    """A node of the tree. Until it has evidence of its own, its parent's holds for it."""

    evidence: Evidence | None = None
    split: dict[str, Any] | None = None
    children: list["Record"] = field(default_factory=list)

    def branch(self, **split: Any) -> list["Record"]:
        self.split, self.children = split, [Record(self.evidence), Record(self.evidence)]
        return self.children

    def preorder(self) -> list["Record"]:
        listed, stack = [], [self]
        while stack:
            listed.append(stack.pop())
            stack += listed[-1].children[::-1]
        return listed
